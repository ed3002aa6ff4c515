// Which corners can be seen from an arc. This keeps the work for a tangent graph linear in the floor's area.
#pragma once

#include "arcs.hpp"
#include "interrupt.hpp"

namespace mrmp {

// Of a disc that leaves an arc along a tangent.
struct Sight {
  std::vector<int> corners;  // the walls whose corners it may touch: all that it can, and a few more
  Box box;                   // all that it can cover
};

Sight sight_from(const Walls& walls, double radius, const Arc& arc, int side, Interrupt& interrupt);

}  // namespace mrmp
