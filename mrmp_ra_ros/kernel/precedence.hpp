// Who passes first, from the planned times. execution/precedence.py has the rule, and why it leaves no cycle of waits.
#pragma once

#include <cstdint>
#include <unordered_map>

#include "plane.hpp"

namespace mrmp {

constexpr double kSameMark = 1e-6;  // SAME_MARK of tolerances.py, which gives the reason

// A track, with the mark of each waypoint.
struct TimedRoute {
  std::vector<double> t;
  Points points;
  std::vector<double> marks;
};

// The waiter may not pass its mark `gate` until the blocker has reached its mark `release`.
struct Wait {
  int waiter;
  double gate;
  int blocker;
  double release;
};

struct Bulk {
  double reach;  // two paths conflict within the sum of their robots' reaches
  double margin;
  double speed;
};

// A straight piece of motion at a steady speed.
struct Stretch {
  Point a;
  Point b;
  double mark;  // at a
  double length;
  Interval time;
  int robot;

  // The part between two shares of its length.
  Stretch part(double low, double high) const {
    const double duration = time.end - time.begin;
    const Interval times{time.begin + duration * low, time.begin + duration * high};
    return {between(a, b, low), between(a, b, high), mark + length * low, length * (high - low), times, robot};
  }
};

// All timed motion, in short stretches that are sorted into cells by their middles.
class Stretches {
 public:
  Stretches(std::vector<Bulk> robots, double longest);

  size_t robots() const { return robots_.size(); }

  // In the place of the robot's earlier motion.
  void enter(int robot, const TimedRoute& motion);

  // Between this robot and all others but some, for the gates that are passed from `start_time` on. Waits between two
  // robots are joined into one as long as the plan leaves it `ample_slack` seconds, and half of what each had.
  std::vector<Wait> waits(int robot, const std::vector<int>& but, double start_time, double ample_slack) const;

 private:
  struct TimedWait {
    Wait wait;
    double passed_at;
    double released_at;
  };
  using Cell = std::vector<Stretch>;

  std::int64_t index_of(double coordinate) const;
  template <typename Visit>
  void for_each_near(const Stretch& stretch, Visit visit) const;
  void order(const Stretch& one, const Stretch& other, std::vector<TimedWait>& found) const;
  static std::vector<Wait> essential(std::vector<TimedWait> found, double ample_slack);

  std::vector<Bulk> robots_;
  double longest_;
  double cell_size_;
  std::unordered_map<std::uint64_t, Cell> cells_;
  std::vector<std::vector<Stretch>> stretches_of_;
};

}  // namespace mrmp
