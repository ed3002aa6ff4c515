// The graph that robots of one size are planned on. All of it is local, so it is linear in the floor's area.
#pragma once

#include <memory>

#include "graph.hpp"
#include "interrupt.hpp"

namespace mrmp {

class Roadmap {
 public:
  Roadmap(Terrain terrain, Interrupt& interrupt);
  // With these rings as further walls. Only the nodes near them are looked at; all else is shared with `open`.
  Roadmap(std::shared_ptr<const Roadmap> open, const std::vector<Points>& closed, Interrupt& interrupt);

  const Terrain& terrain() const { return terrain_; }
  const Graph& graph() const { return graph_; }

  // The edge from one node of any graph to another. Whether walls are in its way is not tested.
  Edge edge_between(const Graph& graph, int from, int to) const;
  // Adds a node to a layer on top of this roadmap's graph, with edges to the nodes that it sees.
  int attach(Graph& layer, Point point) const;
  // The open nodes within this distance of a polyline.
  Points nodes_near(const Points& path, double within) const;
  // The seconds from each source (a row) to each target, for a robot that is alone; infinite if there is no way.
  std::vector<double> travel_times(const Points& sources, const Points& targets, double speed,
                                   Interrupt& interrupt) const;

 private:
  // Marks the cells of passages that are so narrow that robots have to keep to the right.
  struct Aisles {
    Grid grid;
    std::vector<bool> cells;
  };

  void add_nodes(const std::vector<Node>& nodes, Interrupt& interrupt);
  void join_to_earlier(Graph& graph, int node) const;
  void cut_edges_near(int first_wall, Interrupt& interrupt);

  std::shared_ptr<const Roadmap> open_;  // without the closure, if there is one
  Terrain terrain_;
  double unit_;
  std::shared_ptr<const Aisles> aisles_;
  Graph graph_;
};

}  // namespace mrmp
