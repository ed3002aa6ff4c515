// Points, segments and intervals of time.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace mrmp {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kPi = 3.14159265358979323846;
constexpr double kTolerance = 1e-4;  // TOLERANCE of tolerances.py, which gives the reason
constexpr double kSameTime = 1e-9;   // likewise SAME_TIME

struct Point {
  double x = 0;
  double y = 0;
};

using Points = std::vector<Point>;

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y}; }
inline bool operator==(Point a, Point b) { return a.x == b.x && a.y == b.y; }

inline double square(double value) { return value * value; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
// Positive where b points to the left of a.
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double squared_length(Point a) { return dot(a, a); }
inline double length(Point a) { return std::sqrt(dot(a, a)); }
inline double distance(Point a, Point b) { return length(b - a); }
inline double length_of(const Points& path) {
  double whole = 0;
  for (size_t k = 1; k < path.size(); ++k) whole += distance(path[k - 1], path[k]);
  return whole;
}
inline Point left_of(Point a) { return {-a.y, a.x}; }
inline Point between(Point a, Point b, double share) { return a + share * (b - a); }
inline Point direction_of(double angle) { return {std::cos(angle), std::sin(angle)}; }
inline double angle_of(Point a) { return std::atan2(a.y, a.x); }
inline double angle_between(Point from, Point to) { return std::atan2(cross(from, to), dot(from, to)); }
// The same angle in [-pi, pi).
inline double wrap(double angle) { return angle - 2 * kPi * std::floor(angle / (2 * kPi) + 0.5); }

// Zero stays zero.
inline Point unit(Point a) {
  const double size = length(a);
  return size > 0 ? (1 / size) * a : Point{};
}

inline Point nearest_on_segment(Point point, Point a, Point b) {
  const double ahead = dot(point - a, b - a);
  if (ahead <= 0) return a;
  const double whole = squared_length(b - a);
  return ahead >= whole ? b : between(a, b, ahead / whole);
}

inline double squared_distance_to_segment(Point point, Point a, Point b) {
  return squared_length(point - nearest_on_segment(point, a, b));
}

struct Box {
  Point low{kInfinity, kInfinity};
  Point high{-kInfinity, -kInfinity};

  void include(Point point) {
    low = {std::min(low.x, point.x), std::min(low.y, point.y)};
    high = {std::max(high.x, point.x), std::max(high.y, point.y)};
  }
  void include(const Box& other) {
    include(other.low);
    include(other.high);
  }
  Box grown(double by) const { return {low - Point{by, by}, high + Point{by, by}}; }
  Point extent() const { return high - low; }
  // False only if the segment from a to b lies outside.
  bool may_meet(Point a, Point b) const {
    return std::max(a.x, b.x) >= low.x && std::min(a.x, b.x) <= high.x && std::max(a.y, b.y) >= low.y &&
           std::min(a.y, b.y) <= high.y;
  }
};

inline Box box_of(Point a, Point b) {
  return {{std::min(a.x, b.x), std::min(a.y, b.y)}, {std::max(a.x, b.x), std::max(a.y, b.y)}};
}

// Whether p and q lie on either side of the line through a and b.
inline bool straddle(Point p, Point q, Point a, Point b) { return cross(b - a, p - a) * cross(b - a, q - a) < 0; }

inline double squared_distance_between_segments(Point a, Point b, Point p, Point q) {
  const double at_an_end = std::min({squared_distance_to_segment(p, a, b), squared_distance_to_segment(q, a, b),
                                     squared_distance_to_segment(a, p, q), squared_distance_to_segment(b, p, q)});
  // Rounding can make pieces of one line seem to cross, however far apart they are. Their boxes then tell.
  return box_of(a, b).may_meet(p, q) && straddle(p, q, a, b) && straddle(a, b, p, q) ? 0 : at_an_end;
}

// Of time, or of angles. It is empty until something is included.
struct Interval {
  double begin = kInfinity;
  double end = -kInfinity;

  bool empty() const { return begin > end; }
  void include(double value) {
    begin = std::min(begin, value);
    end = std::max(end, value);
  }
};

// When a point that is at `offset` at time 0, and has this velocity, is within `reach` of the origin.
inline Interval times_within(Point offset, Point velocity, double reach) {
  const double squared_speed = squared_length(velocity);
  if (squared_speed == 0) return squared_length(offset) < square(reach) ? Interval{-kInfinity, kInfinity} : Interval{};
  const double spare = square(reach) * squared_speed - square(cross(offset, velocity));
  if (spare <= 0) return {};
  const double nearest = -dot(offset, velocity) / squared_speed;
  const double half = std::sqrt(spare) / squared_speed;
  return {nearest - half, nearest + half};
}

// How many equal pieces, and at least one, make each no longer than `longest`. The count is bounded for any input.
inline int pieces_of(double whole, double longest) {
  constexpr double kMostPieces = 1e6;
  const double count = std::ceil(whole / longest);
  return count > 1 ? static_cast<int>(std::min(count, kMostPieces)) : 1;
}

}  // namespace mrmp
