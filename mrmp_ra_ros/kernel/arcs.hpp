// The arcs that a shortest path can bend on: round the corners of obstacles, and round parked robots.
#pragma once

#include <optional>

#include "walls.hpp"

namespace mrmp {

constexpr double kOverrun = 0.01;  // radians that an arc runs past its corner's normals: half the tolerance

// A point is an arc too: one of no radius that goes all the way round.
struct Arc {
  Point centre;
  double radius = 0;
  double middle = 0;  // the angle of its middle
  double half_span = kPi;

  // Places on an arc are told by their angle from its middle.
  Point at(double angle) const { return centre + radius * direction_of(middle + angle); }
};

// A side is 1 where a path runs anticlockwise round its circle, and -1 where clockwise.
struct Tangent {
  double leave;   // the place on the first arc
  double arrive;  // the place on the second
  Point a;
  Point b;
};

// Where a disc can be while it touches the corner at which this wall begins.
std::vector<Arc> free_arcs(const Walls& walls, const Wall& wall, double radius);

// The tangent between two arcs, if it touches both. Walls may be in its way.
std::optional<Tangent> tangent_between(const Arc& from, int from_side, const Arc& to, int to_side);

}  // namespace mrmp
