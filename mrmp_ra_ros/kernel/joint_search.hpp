// A search over the places of several robots at once, of which one moves at a time.
#pragma once

#include <optional>

#include "interrupt.hpp"
#include "layout.hpp"

namespace mrmp {

struct Move {
  int robot;
  int hop;  // of its layout
};

// Moves that bring each robot to its goal. There are none if the layouts allow none, or `most_states` do not show them.
//
// A move costs its length, and `handover` more if another robot made the one before. `greed` weighs the estimate.
std::optional<std::vector<Move>> search_jointly(const std::vector<Player>& players, double handover, double greed,
                                                size_t most_states, Interrupt& interrupt);

}  // namespace mrmp
