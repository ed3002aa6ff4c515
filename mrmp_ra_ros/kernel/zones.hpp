// Areas with a rule of the road. A rule holds while a robot's centre is inside.
#pragma once

#include <optional>
#include <utility>

#include "plane.hpp"

namespace mrmp {

class Zone {
 public:
  // The corners run anticlockwise. `one_way` is the heading of travel.
  Zone(Points corners, std::optional<double> one_way, double max_speed, bool no_waiting)
      : corners_(std::move(corners)),
        travel_(one_way ? direction_of(*one_way) : Point{}),
        max_speed_(max_speed),
        no_waiting_(no_waiting) {
    for (const Point corner : corners_) bounds_.include(corner);
  }

  const Points& corners() const { return corners_; }
  double max_speed() const { return max_speed_; }
  bool no_waiting() const { return no_waiting_; }

  bool forbids(Point a, Point b) const {
    constexpr double kSquareOn = 1e-3;  // radians by which a move across may lean back, since headings are rounded
    return dot(b - a, travel_) < -kSquareOn * distance(a, b) && meets(a, b, 0);
  }

  // Whether the segment enters the zone, or comes within `reach` of it.
  bool meets(Point a, Point b, double reach) const {
    if (!bounds_.grown(reach).may_meet(a, b)) return false;
    bool inside = false;
    Point p = corners_.back();
    for (const Point q : corners_) {
      if (squared_distance_between_segments(a, b, p, q) <= square(reach)) return true;
      const bool crosses_ray = (p.y > a.y) != (q.y > a.y) && (cross(q - p, a - p) > 0) == (q.y > p.y);
      inside = inside != crosses_ray;
      p = q;
    }
    return inside;
  }

 private:
  Points corners_;
  Box bounds_;
  Point travel_;  // zero if any heading will do
  double max_speed_;
  bool no_waiting_;
};

}  // namespace mrmp
