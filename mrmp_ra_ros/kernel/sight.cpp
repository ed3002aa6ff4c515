// The tangents are followed in beams. A beam strides through open space, splits where it meets walls, and ends where
// one wall blocks all of its width.
#include "sight.hpp"

namespace mrmp {
namespace {

constexpr double kNarrowBeam = 0.7;     // half the width, in radii, below which a beam is not split
constexpr double kNarrowestCell = 16;   // nor below this part of a cell, which bounds the work for tiny robots
constexpr double kStrideInWidths = 10;  // longer strides meet more corners that are hidden
constexpr double kWidestAngle = 0.125;  // radians to either side, of the beams that set out

struct Beam {
  double angle;  // of its middle tangent, on the arc
  double half_angle;
  double travelled;
};

// Whether a disc that passes the wall's corner on this side of it, with about this bearing, can touch its arc.
bool may_touch(const Wall& wall, int side, double bearing, double half_angle) {
  const Interval& normals = wall.normals;
  const double off_middle = wrap(bearing - side * kPi / 2 - (normals.begin + normals.end) / 2);
  return std::abs(off_middle) <= (normals.end - normals.begin) / 2 + half_angle + 2 * kOverrun;
}

}  // namespace

Sight sight_from(const Walls& walls, double radius, const Arc& arc, int side, Interrupt& interrupt) {
  const double narrow = std::max(kNarrowBeam * radius, walls.cell_size() / kNarrowestCell);
  const double farthest = distance(arc.centre, walls.bounds().low) + length(walls.bounds().extent());
  std::vector<int> corners;
  Box box;
  std::vector<Beam> beams;
  const int count = pieces_of(arc.half_span, kWidestAngle);
  beams.reserve(count);
  for (int k = 0; k < count; ++k)
    beams.push_back({arc.half_span * ((2.0 * k + 1) / count - 1), arc.half_span / count, 0});

  while (!beams.empty()) {
    Beam beam = beams.back();
    beams.pop_back();
    const Point outwards = direction_of(arc.middle + beam.angle);
    const Point origin = arc.centre + arc.radius * outwards;
    const Point heading = side * left_of(outwards);
    const double bearing = arc.middle + beam.angle + side * kPi / 2;
    for (bool blocked = false; !blocked && beam.travelled < farthest;) {
      interrupt.poll();
      const double stride = kStrideInWidths * std::max(narrow, beam.travelled * beam.half_angle);
      const double half_width = (beam.travelled + stride + arc.radius) * beam.half_angle;
      const double reach = radius * (1 + 2 * kTolerance) + half_width;
      const Point a = origin + beam.travelled * heading;
      const Point b = a + stride * heading;
      if (!walls.bounds().grown(reach).may_meet(a, b)) break;

      const auto is_within = [&](const Wall& wall, double apart) {
        return apart > 0 && !lies_aside(wall, a, heading, apart) &&
               squared_distance_between_segments(a, b, wall.a, wall.b) < square(apart);
      };
      const auto meets = [&](int, const Wall& wall) { return is_within(wall, reach + wall.thickness); };
      const auto has_corner_in_beam = [&](const Wall& wall) {
        const double corner_reach = reach + wall.thickness * (1 + 2 * kTolerance);
        if (wall.normals.empty() || squared_distance_to_segment(wall.a, a, b) >= square(corner_reach)) return false;
        const double to_the_left = cross(heading, wall.a - a);
        return (to_the_left > -half_width && may_touch(wall, 1, bearing, beam.half_angle)) ||
               (to_the_left < half_width && may_touch(wall, -1, bearing, beam.half_angle));
      };
      if (half_width <= narrow) {
        walls.for_each_near(a, b, reach, [&](int id, const Wall& wall) {
          if (has_corner_in_beam(wall)) corners.push_back(id);
          blocked = blocked || is_within(wall, (radius + wall.thickness) * (1 - 2 * kTolerance) - half_width);
        });
      } else if (walls.any_near(a, b, reach, meets)) {
        const double half = beam.half_angle / 2;
        beams.push_back({beam.angle - half, half, beam.travelled});
        beams.push_back({beam.angle + half, half, beam.travelled});
        break;
      }
      box.include(box_of(a, b).grown(reach));
      beam.travelled += stride;
    }
  }
  std::sort(corners.begin(), corners.end());
  corners.erase(std::unique(corners.begin(), corners.end()), corners.end());
  return {std::move(corners), box};
}

}  // namespace mrmp
