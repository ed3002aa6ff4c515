// The distances from one node to all.
#pragma once

#include "graph.hpp"
#include "interrupt.hpp"

namespace mrmp {

constexpr float kUnreached = std::numeric_limits<float>::infinity();

// `length_of(edge)` is at least the edge's length, and infinite if it is shut.
//
// Nodes are taken in bands of distance, which is quicker than a heap. One that is improved is taken again.
template <typename LengthOf>
std::vector<float> distances_from(const Graph& graph, int source, LengthOf length_of, Interrupt& interrupt) {
  constexpr double kBandsPerEdge = 16;  // so that few nodes are improved within their own band
  constexpr double kMostBands = 1e6;
  using Band = std::vector<std::pair<float, int>>;
  const double bands_per_metre = kBandsPerEdge / graph.node(source).reach;
  std::vector<float> distances(graph.size(), kUnreached);
  std::vector<Band> bands{{{0, source}}};
  distances[source] = 0;
  for (size_t band = 0; band < bands.size(); ++band) {
    for (size_t k = 0; k < bands[band].size(); ++k) {
      interrupt.poll();
      const auto [so_far, node] = bands[band][k];
      if (so_far > distances[node]) continue;
      for (const Edge& edge : graph.edges(node)) {
        if (so_far + edge.length >= distances[edge.to]) continue;
        const float further = so_far + length_of(edge);
        if (further >= distances[edge.to]) continue;
        distances[edge.to] = further;
        const auto its_band = static_cast<size_t>(std::min(further * bands_per_metre, kMostBands));
        bands.resize(std::max(bands.size(), its_band + 1));
        bands[its_band].emplace_back(further, edge.to);
      }
    }
    bands[band] = Band();
  }
  return distances;
}

}  // namespace mrmp
