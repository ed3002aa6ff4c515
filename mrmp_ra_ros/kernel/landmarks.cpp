#include "landmarks.hpp"

namespace mrmp {
namespace {

constexpr float kUnreached = std::numeric_limits<float>::infinity();

std::vector<int> largest_part(const Graph& graph) {
  std::vector<bool> seen(graph.size());
  std::vector<int> largest;
  for (int seed = 0; seed < graph.size(); ++seed) {
    if (seen[seed]) continue;
    seen[seed] = true;
    std::vector<int> part{seed};
    for (size_t k = 0; k < part.size(); ++k) {
      for (const Edge& edge : graph.edges(part[k])) {
        if (!seen[edge.to]) part.push_back(edge.to);
        seen[edge.to] = true;
      }
    }
    if (part.size() > largest.size()) largest = std::move(part);
  }
  return largest;
}

// Nodes are taken in bands of distance, which is twice as quick as a heap. One that is improved is taken again.
std::vector<float> distances_from(const Graph& graph, int source, Interrupt& interrupt) {
  constexpr double kBandsPerEdge = 16;  // so that few nodes are improved within their own band
  const double band_width = graph.node(source).reach / kBandsPerEdge;
  std::vector<float> distances(graph.size(), kUnreached);
  std::vector<std::vector<std::pair<float, int>>> bands{{{0, source}}};
  distances[source] = 0;
  for (size_t band = 0; band < bands.size(); ++band) {
    for (size_t k = 0; k < bands[band].size(); ++k) {
      interrupt.poll();
      const auto [so_far, node] = bands[band][k];
      if (so_far > distances[node]) continue;
      for (const Edge& edge : graph.edges(node)) {
        if (so_far + edge.length >= distances[edge.to]) continue;
        distances[edge.to] = so_far + edge.length;
        const auto its_band = static_cast<size_t>(distances[edge.to] / band_width);
        bands.resize(std::max(bands.size(), its_band + 1));
        bands[its_band].emplace_back(distances[edge.to], edge.to);
      }
    }
    bands[band] = std::vector<std::pair<float, int>>();
  }
  return distances;
}

}  // namespace

void measure_landmarks(Graph& graph, Interrupt& interrupt) {
  const std::vector<int> part = largest_part(graph);
  if (part.empty()) return;
  std::vector<float> to_nearest(graph.size(), kUnreached);
  const auto nearer = [&](int a, int b) { return to_nearest[a] < to_nearest[b]; };
  for (int k = 0; k < kLandmarks; ++k) {
    const int farthest = *std::max_element(part.begin(), part.end(), nearer);
    const std::vector<float> distances = distances_from(graph, farthest, interrupt);
    for (const int node : part) {
      graph.own_landmarks(node)[k] = distances[node];
      to_nearest[node] = std::min(to_nearest[node], distances[node]);
    }
  }
}

void inherit_landmarks(Graph& graph, int node) {
  LandmarkDistances least;
  least.fill(kUnreached);
  for (const Edge& edge : graph.edges(node)) {
    const LandmarkDistances& theirs = graph.landmarks(edge.to);
    if (theirs == LandmarkDistances{}) continue;
    for (int k = 0; k < kLandmarks; ++k) least[k] = std::min(least[k], theirs[k] + edge.length);
  }
  if (least[0] < kUnreached) graph.own_landmarks(node) = least;
}

}  // namespace mrmp
