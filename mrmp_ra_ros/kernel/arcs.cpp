#include "arcs.hpp"

namespace mrmp {
namespace {

constexpr double kSameAngle = 1e-9;  // radians

// The directions from an arc's centre in which its circle crosses the outline of a wall that is grown by `reach`.
void find_crossings(const Arc& arc, const Wall& wall, double reach, Points& crossings) {
  crossings.clear();
  for (const Point end : {wall.a - arc.centre, wall.b - arc.centre}) {
    const double apart = length(end);
    const double cosine = (square(arc.radius) + square(apart) - square(reach)) / (2 * arc.radius * apart);
    if (!(std::abs(cosine) < 1)) continue;
    for (const int side : {1, -1})
      crossings.push_back(cosine * end + side * std::sqrt(1 - square(cosine)) * left_of(end));
  }
  const Point along = unit(wall.b - wall.a);
  for (const int side : {1, -1}) {
    const Point offset = wall.a - arc.centre + side * reach * left_of(along);
    const Interval inside = times_within(offset, along, arc.radius);
    if (!std::isfinite(inside.begin)) continue;
    crossings.push_back(offset + inside.begin * along);
    crossings.push_back(offset + inside.end * along);
  }
}

// What is left of these parts of an arc, once the wall has hidden some. Each piece between cuts is in or out whole.
std::vector<Interval> not_hidden(const Arc& arc, const std::vector<Interval>& parts, const std::vector<double>& cuts,
                                 const Wall& wall, double reach) {
  std::vector<Interval> left;
  const auto keep_if_free = [&](double begin, double end) {
    if (end - begin < kSameAngle) return;
    if (squared_distance_to_segment(arc.at((begin + end) / 2), wall.a, wall.b) < square(reach)) return;
    if (!left.empty() && begin - left.back().end < 2 * kSameAngle) {
      left.back().end = end;
    } else {
      left.push_back({begin, end});
    }
  };
  for (Interval part : parts) {
    for (const double cut : cuts) {
      if (cut <= part.begin || cut >= part.end) continue;
      keep_if_free(part.begin, cut);
      part.begin = cut;
    }
    keep_if_free(part.begin, part.end);
  }
  return left;
}

// The quarters of a parked robot's circle overlap, and a path changes from one to the next where they do.
std::optional<Tangent> joint_between(const Arc& from, int side, const Arc& to) {
  const double leave = side * (from.half_span - kOverrun);
  const double arrive = wrap(from.middle + leave - to.middle);
  if (side * wrap(to.middle - from.middle) <= 0 || std::abs(arrive) > to.half_span) return {};
  return Tangent{leave, arrive, from.at(leave), from.at(leave)};
}

}  // namespace

std::vector<Arc> free_arcs(const Walls& walls, const Wall& wall, double radius) {
  if (wall.normals.empty()) return {};
  const Interval& normals = wall.normals;
  const Arc whole{wall.a, radius + wall.thickness, (normals.begin + normals.end) / 2,
                  (normals.end - normals.begin) / 2 + kOverrun};
  const Point middle = direction_of(whole.middle);
  const Point midpoint = whole.at(0);
  const double extent = 2 * whole.radius * std::sin(whole.half_span / 2);  // from the midpoint to either end

  std::vector<Interval> parts{{-whole.half_span, whole.half_span}};
  std::vector<double> cuts;
  Points crossings;
  walls.any_near(midpoint, midpoint, extent + radius, [&](int, const Wall& other) {
    const double reach = (radius + other.thickness) * (1 - 0.99 * kTolerance);  // so that tangents from it are passable
    if (squared_distance_to_segment(midpoint, other.a, other.b) >= square(extent + reach)) return false;
    find_crossings(whole, other, reach, crossings);
    cuts.clear();
    for (const Point crossing : crossings) cuts.push_back(angle_between(middle, crossing));
    std::sort(cuts.begin(), cuts.end());
    parts = not_hidden(whole, parts, cuts, other, reach);
    return parts.empty();
  });

  std::vector<Arc> arcs;
  arcs.reserve(parts.size());
  for (const Interval& part : parts) {
    arcs.push_back(
        {whole.centre, whole.radius, whole.middle + (part.begin + part.end) / 2, (part.end - part.begin) / 2});
  }
  return arcs;
}

std::optional<Tangent> tangent_between(const Arc& from, int from_side, const Arc& to, int to_side) {
  const Point across = to.centre - from.centre;
  const double apart = length(across);
  if (apart == 0)
    return from_side == to_side && from.radius == to.radius ? joint_between(from, from_side, to) : std::nullopt;

  // Circles that overlap within the tolerance count as touching, which opens a door that fits exactly.
  const double exact_sine = (to_side * to.radius - from_side * from.radius) / apart;
  if (std::abs(exact_sine) > 1 + 2 * kTolerance) return {};
  const double sine = std::clamp(exact_sine, -1.0, 1.0);
  const Point heading = (1 / apart) * (std::sqrt(1 - square(sine)) * across - sine * left_of(across));

  const double bearing = angle_of(heading);
  const double leave = wrap(bearing - from_side * kPi / 2 - from.middle);
  const double arrive = wrap(bearing - to_side * kPi / 2 - to.middle);
  if (std::abs(leave) > from.half_span + kSameAngle || std::abs(arrive) > to.half_span + kSameAngle) return {};
  return Tangent{leave, arrive, from.centre - from_side * from.radius * left_of(heading),
                 to.centre - to_side * to.radius * left_of(heading)};
}

}  // namespace mrmp
