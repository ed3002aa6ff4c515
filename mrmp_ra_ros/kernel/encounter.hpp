// When two discs in straight motion meet, in closed form.
#pragma once

#include "plane.hpp"

namespace mrmp {

// Steady motion from `origin`. One that never ends has no velocity.
struct SteadyMotion {
  Point origin;
  Point velocity;
  Interval time;

  Point at(double when) const { return origin + (when - time.begin) * velocity; }
  Point last_place() const { return time.end < kInfinity ? at(time.end) : origin; }
};

inline Interval overlap(Interval a, Interval b) { return {std::max(a.begin, b.begin), std::min(a.end, b.end)}; }

// Whether the two come nearer than `reach` at some instant.
inline bool meet(const SteadyMotion& a, const SteadyMotion& b, double reach) {
  const Interval both = overlap(a.time, b.time);
  if (both.empty()) return false;
  const Point offset = a.at(both.begin) - b.at(both.begin);
  const Point last_offset = both.end < kInfinity ? a.at(both.end) - b.at(both.end) : offset;
  return squared_distance_to_segment({}, offset, last_offset) < square(reach);
}

// When the other is within `reach` of a place.
inline Interval visit_to(Point place, const SteadyMotion& other, double reach) {
  const Interval near = times_within(other.origin - place, other.velocity, reach);
  return overlap({other.time.begin + near.begin, other.time.begin + near.end}, other.time);
}

// The times at which this move, made at any time, cannot begin without meeting the other.
//
// Take s seconds into the move and u into the other's motion. They meet on a convex set of (s, u): an ellipse, cut off
// by a rectangle. The departure is the other's begin + u - s, so it is extreme on a side of the rectangle, or where
// the ellipse touches a line of constant u - s.
inline Interval blocked_departures(const SteadyMotion& move, const SteadyMotion& other, double reach) {
  const Interval moving{0, move.time.end - move.time.begin};
  const Interval others{0, other.time.end - other.time.begin};
  const Point offset = move.origin - other.origin;
  if (other.velocity == Point{}) {
    const Interval near = overlap(times_within(offset, move.velocity, reach), moving);
    return near.empty() ? Interval{} : Interval{other.time.begin - near.end, other.time.end - near.begin};
  }

  Interval lead;  // u - s
  for (const double u : {others.begin, others.end}) {
    const Interval s = overlap(times_within(offset - u * other.velocity, move.velocity, reach), moving);
    if (s.empty()) continue;
    lead.include(u - s.begin);
    lead.include(u - s.end);
  }
  for (const double s : {moving.begin, moving.end}) {
    const Interval u =
        overlap(times_within(other.origin - (move.origin + s * move.velocity), other.velocity, reach), others);
    if (u.empty()) continue;
    lead.include(u.begin - s);
    lead.include(u.end - s);
  }
  const Point closing = move.velocity - other.velocity;
  if (const double crossing = cross(closing, other.velocity); crossing != 0) {
    for (const int side : {1, -1}) {
      const double grazing = (cross(closing, offset) + side * reach * length(closing)) / crossing;
      const double s = -dot(closing, offset - grazing * other.velocity) / squared_length(closing);
      if (s >= 0 && s <= moving.end && s + grazing >= 0 && s + grazing <= others.end) lead.include(grazing);
    }
  }
  return {other.time.begin + lead.begin, other.time.begin + lead.end};
}

}  // namespace mrmp
