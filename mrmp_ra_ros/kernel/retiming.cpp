#include "retiming.hpp"

namespace mrmp {
namespace {

constexpr double kShortestHalt = 1e-7;  // seconds; less is only rounding

// The step of a route that a mark lies on, and how far along it.
struct Place {
  size_t before;
  size_t after;
  double share;
};

Place place_of(const RouteAhead& route, double mark) {
  const std::vector<double>& marks = route.marks;
  const size_t after = std::upper_bound(marks.begin(), marks.end(), mark) - marks.begin();
  if (after == 0) return {0, 0, 0};
  if (after == marks.size()) return {after - 1, after - 1, 0};
  return {after - 1, after, (mark - marks[after - 1]) / (marks[after] - marks[after - 1])};
}

double seconds_to(const RouteAhead& route, double mark) {
  const auto [before, after, share] = place_of(route, mark);
  return route.seconds[before] + share * (route.seconds[after] - route.seconds[before]);
}

// A robot drives as fast as it may except at gates. So its *offset*, the time less its route's own seconds, is a step
// function that rises at each halt.
struct Halt {
  double mark;
  double offset;  // from here on
};

struct Robot {
  std::vector<Wait> waits;  // by their gates
  size_t timed = 0;         // of those
  std::vector<Halt> halts;  // the first is its setting off
  bool is_being_timed = false;

  bool is_timed_up_to(double mark) const { return timed == waits.size() || waits[timed].gate >= mark - kSameMark; }

  double offset_before(double mark) const {
    const auto is_before = [&](const Halt& halt) { return halt.mark < mark - kSameMark; };
    return (std::partition_point(halts.begin() + 1, halts.end(), is_before) - 1)->offset;
  }
};

class Retiming {
 public:
  Retiming(const std::vector<RouteAhead>& routes, const std::vector<Wait>& waits, double lead)
      : routes_(routes), robots_(routes.size()), lead_(lead) {
    for (const Wait& wait : waits) robots_[wait.waiter].waits.push_back(wait);
    for (size_t k = 0; k < routes.size(); ++k) {
      std::vector<Wait>& own = robots_[k].waits;
      std::sort(own.begin(), own.end(), [](const Wait& a, const Wait& b) { return a.gate < b.gate; });
      robots_[k].halts.push_back({routes[k].begin, -seconds_to(routes[k], routes[k].begin)});
    }
  }

  // Times all of a robot's gates, and before each those that its blocker has to pass first.
  void time_gates(int first, Interrupt& interrupt) {
    std::vector<std::pair<int, double>> wanted{{first, kInfinity}};  // robots, each up to a mark
    while (!wanted.empty()) {
      interrupt.poll();
      const auto [number, mark] = wanted.back();
      Robot& robot = robots_[number];
      robot.is_being_timed = !robot.is_timed_up_to(mark);
      if (!robot.is_being_timed) {
        wanted.pop_back();
        continue;
      }
      const Wait& wait = robot.waits[robot.timed];
      const Robot& blocker = robots_[wait.blocker];
      if (blocker.is_timed_up_to(wait.release)) {
        halt_until(wait, time_of_release(wait));
      } else if (!blocker.is_being_timed) {
        wanted.emplace_back(wait.blocker, wait.release);
        continue;
      }
      ++robot.timed;
    }
  }

  TimedRoute motion(int number) const {
    const RouteAhead& route = routes_[number];
    TimedRoute motion;
    const auto add = [&](double mark, double offset) {
      const double time = seconds_to(route, mark) + offset;
      if (!motion.t.empty() && time <= motion.t.back() + kSameTime) return;
      const auto [before, after, share] = place_of(route, mark);
      motion.t.push_back(time);
      motion.points.push_back(between(route.points[before], route.points[after], share));
      motion.marks.push_back(mark);
    };
    if (route.end - route.begin < kSameMark) {
      add(route.end, -seconds_to(route, route.end));
      return motion;
    }
    const std::vector<Halt>& halts = robots_[number].halts;
    for (size_t k = 0; k < halts.size(); ++k) {
      const double until = k + 1 < halts.size() ? halts[k + 1].mark : route.end;
      add(halts[k].mark, halts[k].offset);
      auto corner = std::upper_bound(route.marks.begin(), route.marks.end(), halts[k].mark);
      for (; corner != route.marks.end() && *corner < until; ++corner) add(*corner, halts[k].offset);
      add(until, halts[k].offset);
    }
    return motion;
  }

 private:
  double time_of_release(const Wait& wait) const {
    const RouteAhead& route = routes_[wait.blocker];
    const double time =
        seconds_to(route, std::min(wait.release, route.end)) + robots_[wait.blocker].offset_before(wait.release);
    return wait.release > route.end + kSameMark ? std::max(lead_, time + route.linger) : time;
  }

  void halt_until(const Wait& wait, double time) {
    const RouteAhead& route = routes_[wait.waiter];
    std::vector<Halt>& halts = robots_[wait.waiter].halts;
    const double mark = std::clamp(wait.gate, route.begin, route.end);
    const double offset = time - seconds_to(route, mark);
    if (offset <= halts.back().offset + kShortestHalt) return;
    if (halts.size() > 1 && halts.back().mark == mark) halts.pop_back();
    halts.push_back({mark, offset});
  }

  const std::vector<RouteAhead>& routes_;
  std::vector<Robot> robots_;
  double lead_;
};

}  // namespace

std::vector<TimedRoute> earliest_motions(const std::vector<RouteAhead>& routes, const std::vector<Wait>& waits,
                                         double lead, Interrupt& interrupt) {
  Retiming retiming(routes, waits, lead);
  std::vector<TimedRoute> motions;
  for (int robot = 0; robot < static_cast<int>(routes.size()); ++robot) {
    retiming.time_gates(robot, interrupt);
    motions.push_back(retiming.motion(robot));
  }
  return motions;
}

}  // namespace mrmp
