// Lower bounds on the distance between nodes, from their distances to a few far-flung ones (Goldberg and Harrelson).
#pragma once

#include "graph.hpp"
#include "interrupt.hpp"

namespace mrmp {

// For a graph of one layer. Only its largest connected part gets landmarks; elsewhere all distances stay zero.
void measure_landmarks(Graph& graph, Interrupt& interrupt);

// For a node of the top layer, by way of its neighbours.
void inherit_landmarks(Graph& graph, int node);

inline float landmark_bound(const LandmarkDistances& a, const LandmarkDistances& b) {
  constexpr int kAtOnce = 4;  // written so that the compiler uses vector instructions
  std::array<float, kAtOnce> bounds{};
  for (int first = 0; first < kLandmarks; first += kAtOnce) {
    for (int k = 0; k < kAtOnce; ++k) bounds[k] = std::max(bounds[k], std::abs(a[first + k] - b[first + k]));
  }
  return *std::max_element(bounds.begin(), bounds.end());
}

}  // namespace mrmp
