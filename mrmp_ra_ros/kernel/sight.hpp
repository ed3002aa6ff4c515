// Which corners can be seen from an arc. This keeps the work for a tangent graph linear in the floor's area.
#pragma once

#include "arcs.hpp"
#include "interrupt.hpp"

namespace mrmp {

// The walls whose corners a disc may touch after leaving the arc along a tangent: all that it can, and a few more.
std::vector<int> corners_in_sight(const Walls& walls, double radius, const Arc& arc, int side, Interrupt& interrupt);

}  // namespace mrmp
