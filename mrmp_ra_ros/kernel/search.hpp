// Safe-interval path planning (Phillips and Likhachev): A* over the times at which each node is free.
#pragma once

#include <optional>

#include "interrupt.hpp"
#include "trip.hpp"

namespace mrmp {

struct Solution {
  Track track;
  std::vector<Place> places;  // the nodes that it passes
  double cost;
};

// A way to the goal, at which the robot can then stay for ever.
std::optional<Solution> search(const Problem& problem, Interrupt& interrupt);

}  // namespace mrmp
