// Lets long work be stopped.
#pragma once

#include <chrono>
#include <functional>
#include <utility>

namespace mrmp {

// Every long loop calls `poll`. Now and then that calls `check`, which throws if the work is to stop.
class Interrupt {
 public:
  explicit Interrupt(std::function<void()> check) : check_(std::move(check)) {}

  void poll() {
    if (++polls_ % kPollsPerLookAtClock != 0 || Clock::now() < due_) return;
    check_();
    due_ = Clock::now() + kPeriod;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr unsigned kPollsPerLookAtClock = 256;
  static constexpr std::chrono::milliseconds kPeriod{100};  // a check may have to wait 5 ms for Python's lock

  std::function<void()> check_;
  unsigned polls_ = 0;
  Clock::time_point due_ = Clock::now() + kPeriod;
};

}  // namespace mrmp
