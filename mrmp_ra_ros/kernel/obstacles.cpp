#include "obstacles.hpp"

namespace mrmp {
namespace {

// A meeting is detected at one distance and avoided by a slightly larger one, so that rounding cannot bring it back.
constexpr double kDetected = 1 - kTolerance;
constexpr double kAvoided = 1 - kTolerance / 2;

SteadyMotion move_of(Point a, Point b, double departure, double duration) {
  return {a, (1 / duration) * (b - a), {departure, departure + duration}};
}

}  // namespace

Obstacles::Obstacles(const Reservations& reservations, int owner, double radius, Point start, double now)
    : reservations_(reservations), owner_(owner), radius_(radius), start_(start), now_(now) {
  for_each_other(start, start, {now, now}, [&](const Reservation& other) {
    const double apart = distance(start, other.motion.at(now));
    if (apart < radius + other.radius) too_near_.emplace_back(other.owner, apart);
  });
}

double Obstacles::distance_from(const Reservation& other, bool at_start) const {
  double least = radius_ + other.radius;
  if (!at_start || too_near_.empty()) return least;
  // An owner that holds a stretch rests in several places, and each keeps its own distance.
  const bool rests_now = other.motion.velocity == Point{} && other.motion.time.begin <= now_;
  if (rests_now) return std::min(least, distance(start_, other.motion.origin));
  for (const auto& [owner, apart] : too_near_) {
    if (owner == other.owner) least = std::min(least, apart);
  }
  return least;
}

std::vector<Interval> Obstacles::safe_intervals(Point place, double since, bool at_start, double until) const {
  std::vector<Interval> visits;
  for_each_other(place, place, {since, until}, [&](const Reservation& other) {
    if (other.yields) return;
    const double apart = distance_from(other, at_start);
    const SteadyMotion& motion = other.motion;
    if (squared_distance_to_segment(place, motion.origin, motion.last_place()) >= square(kDetected * apart)) return;
    const Interval visit = visit_to(place, motion, kAvoided * apart);
    if (!visit.empty() && visit.end >= since) visits.push_back(visit);
  });
  std::sort(visits.begin(), visits.end(), [](Interval a, Interval b) { return a.begin < b.begin; });

  std::vector<Interval> safe;
  double free_from = since;
  for (const Interval visit : visits) {
    if (visit.begin > free_from + kSameTime) safe.push_back({free_from, visit.begin});
    free_from = std::max(free_from, visit.end);
  }
  if (free_from < kInfinity) safe.push_back({free_from, kInfinity});
  return safe;
}

double Obstacles::earliest_departure(Point a, Point b, double duration, Interval times, bool at_start) const {
  for (double departure = times.begin; departure <= times.end && departure < kInfinity;) {
    const SteadyMotion move = move_of(a, b, departure, duration);
    double free_from = -kInfinity;
    for_each_other(move, [&](const Reservation& other) {
      const double apart = distance_from(other, at_start);
      if (other.yields || !meet(move, other.motion, kDetected * apart)) return;
      const double blocked_until = blocked_departures(move, other.motion, kAvoided * apart).end;
      free_from = std::max({free_from, departure, blocked_until});
    });
    if (free_from == -kInfinity) return departure;
    departure = std::nextafter(free_from + kSameTime, kInfinity);
  }
  return kInfinity;
}

double Obstacles::latest_departure(Point a, Point b, double duration, double earliest, bool at_start) const {
  const SteadyMotion move = move_of(a, b, earliest, duration);
  double latest = kInfinity;
  for_each_other(a, b, {earliest, kInfinity}, [&](const Reservation& other) {
    if (other.yields) return;
    const Interval blocked = blocked_departures(move, other.motion, kDetected * distance_from(other, at_start));
    if (!blocked.empty() && blocked.end > earliest) latest = std::min(latest, blocked.begin - kSameTime);
  });
  return std::max(earliest, latest);
}

std::vector<int> Obstacles::clashes(const Track& track, double until, double slack) const {
  std::vector<int> owners;
  const auto test = [&](const SteadyMotion& motion, Point last) {
    for_each_other(motion.origin, last, motion.time, [&](const Reservation& other) {
      const bool known = std::find(owners.begin(), owners.end(), other.owner) != owners.end();
      if (!known && meet(motion, other.motion, (1 - slack) * distance_from(other, true))) owners.push_back(other.owner);
    });
  };
  for (size_t k = 0; k + 1 < track.t.size(); ++k) test(track.step(k), track.points[k + 1]);
  test({track.points.back(), {}, {track.t.back(), until}}, track.points.back());
  return owners;
}

double Obstacles::last_passing(const Points& path) const {
  double last = now_;
  for (size_t k = 0; k < path.size(); ++k) {
    const Point a = path[k];
    const Point b = path[std::min(k + 1, path.size() - 1)];
    for_each_other(a, b, {last, kInfinity}, [&](const Reservation& other) {
      const SteadyMotion& motion = other.motion;
      if (motion.time.end == kInfinity) return;
      const double squared_gap = squared_distance_between_segments(a, b, motion.origin, motion.last_place());
      if (squared_gap < square(radius_ + other.radius)) last = std::max(last, motion.time.end);
    });
  }
  return last;
}

}  // namespace mrmp
