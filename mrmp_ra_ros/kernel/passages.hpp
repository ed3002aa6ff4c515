// The medial axis where it runs between two walls that face each other: the middles of doors and aisles.
#pragma once

#include "interrupt.hpp"
#include "terrain.hpp"

namespace mrmp {

// A disc that touches both walls.
struct Passage {
  Point middle;
  double half_width;
  Point along;        // the direction of the passage
  bool is_narrowest;  // it widens, or stays the same, to either side
};

// Those beside the walls from `first_wall` on, up to this half width. They are sampled about `spacing` apart.
std::vector<Passage> find_passages(const Terrain& terrain, int first_wall, double widest, double spacing,
                                   Interrupt& interrupt);

}  // namespace mrmp
