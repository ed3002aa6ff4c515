// Times the routes afresh from measured progress, along the waits that already hold.
#pragma once

#include "interrupt.hpp"
#include "precedence.hpp"

namespace mrmp {

// A route, of which the part between two marks is still to be driven.
struct RouteAhead {
  Points points;
  std::vector<double> marks;
  std::vector<double> seconds;  // when a robot that never waits would reach each point, from any origin
  double begin;
  double end;
  double linger;  // seconds after its arrival at which a wait for a mark beyond the end is taken to be over
};

// Each robot's earliest motion, from time 0. No wait for a mark beyond a route's end is over before `lead`.
// Of a cycle of waits, one is not heeded.
std::vector<TimedRoute> earliest_motions(const std::vector<RouteAhead>& routes, const std::vector<Wait>& waits,
                                         double lead, Interrupt& interrupt);

}  // namespace mrmp
