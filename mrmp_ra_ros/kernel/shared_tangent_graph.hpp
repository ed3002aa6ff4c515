// A tangent graph as Python holds it.
#pragma once

#include <mutex>

#include "arguments.hpp"
#include "tangent_graph.hpp"

namespace mrmp {

// A search adds to its graph and to the bare one, so the threads that use any graph of one floor take turns.
struct SharedTangentGraph : std::enable_shared_from_this<SharedTangentGraph> {
  SharedTangentGraph(const Walls& walls, double radius) : graph(walls, positive(radius, "the radius")) {}
  SharedTangentGraph(const std::shared_ptr<SharedTangentGraph>& shared, const Walls& walls)
      : bare(shared), graph(shared->graph, walls), mutex(shared->mutex) {}

  std::shared_ptr<SharedTangentGraph> bare;
  TangentGraph graph;
  std::mutex own_mutex;
  std::mutex& mutex = own_mutex;
};

inline std::shared_ptr<SharedTangentGraph> graph_among(SharedTangentGraph& shared, const Walls& walls) {
  return std::make_shared<SharedTangentGraph>(shared.bare ? shared.bare : shared.shared_from_this(), walls);
}

inline void explore_graph(SharedTangentGraph& shared) {
  without_gil([&](Interrupt& interrupt) {
    const std::lock_guard lock(shared.mutex);
    shared.graph.explore(interrupt);
    return true;
  });
}

}  // namespace mrmp
