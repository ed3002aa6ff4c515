#include "landmarks.hpp"

#include "distances.hpp"

namespace mrmp {
namespace {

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

}  // namespace

void measure_landmarks(Graph& graph, Interrupt& interrupt) {
  const std::vector<int> part = largest_part(graph);
  if (part.empty()) return;
  std::vector<float> to_nearest(graph.size(), kUnreached);
  const auto nearer = [&](int a, int b) { return to_nearest[a] < to_nearest[b]; };
  for (int k = 0; k < kLandmarks; ++k) {
    const int farthest = *std::max_element(part.begin(), part.end(), nearer);
    const std::vector<float> distances = distances_from(
        graph, farthest, [](const Edge& edge) { return edge.length; }, interrupt);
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
