#include "precedence.hpp"

#include <tuple>

namespace mrmp {
namespace {

constexpr double kShortest = kSameMark / 1000;  // metres; a shorter stretch is only rounding
constexpr double kFinest = 1.0 / 32;            // of the margin: the plan's slack tells such short stretches apart
constexpr double kMostCellsAcross = 1e9;        // so that a column and a row fit one key

Point middle_of(const Stretch& stretch) { return between(stretch.a, stretch.b, 0.5); }

std::uint64_t key_of(std::int64_t column, std::int64_t row) {
  constexpr int kBitsOfARow = 32;
  return (static_cast<std::uint64_t>(column) << kBitsOfARow) + static_cast<std::uint64_t>(row);
}

// Calls `visit` with its parts before and after this time.
template <typename Visit>
void for_each_part(const Stretch& stretch, double time, Visit visit) {
  if (time <= stretch.time.begin || time >= stretch.time.end) {
    visit(stretch);
    return;
  }
  const double share = (time - stretch.time.begin) / (stretch.time.end - stretch.time.begin);
  for (const Stretch& part : {stretch.part(0, share), stretch.part(share, 1)}) {
    if (part.length > kShortest) visit(part);
  }
}

}  // namespace

Stretches::Stretches(std::vector<Bulk> robots, double longest)
    : robots_(std::move(robots)), longest_(longest), cell_size_(longest), stretches_of_(robots_.size()) {
  for (const Bulk& robot : robots_) cell_size_ = std::max(cell_size_, longest + 2 * robot.reach);
}

std::int64_t Stretches::index_of(double coordinate) const {
  return static_cast<std::int64_t>(
      std::clamp(std::floor(coordinate / cell_size_), -kMostCellsAcross, kMostCellsAcross));
}

void Stretches::enter(int robot, const TimedRoute& motion) {
  const auto cell_of = [&](const Stretch& stretch) -> Cell& {
    const Point middle = middle_of(stretch);
    return cells_[key_of(index_of(middle.x), index_of(middle.y))];
  };
  std::vector<Stretch>& own = stretches_of_[robot];
  for (const Stretch& stretch : own) {
    Cell& cell = cell_of(stretch);
    cell.erase(std::remove_if(cell.begin(), cell.end(), [&](const Stretch& old) { return old.robot == robot; }),
               cell.end());
  }
  own.clear();
  for (size_t k = 0; k + 1 < motion.t.size(); ++k) {
    const double length = motion.marks[k + 1] - motion.marks[k];
    if (length <= kShortest) continue;
    const Stretch step{motion.points[k], motion.points[k + 1],           motion.marks[k],
                       length,           {motion.t[k], motion.t[k + 1]}, robot};
    const double pieces = pieces_of(length, longest_);
    for (int piece = 0; piece < pieces; ++piece) own.push_back(step.part(piece / pieces, (piece + 1) / pieces));
  }
  for (const Stretch& stretch : own) cell_of(stretch).push_back(stretch);
}

// Calls `visit(other)` for all stretches of other robots that may conflict with this one.
template <typename Visit>
void Stretches::for_each_near(const Stretch& stretch, Visit visit) const {
  const Point middle = middle_of(stretch);
  const double own_reach = robots_[stretch.robot].reach + stretch.length / 2;
  for (const int right : {-1, 0, 1}) {
    for (const int up : {-1, 0, 1}) {
      const auto cell = cells_.find(key_of(index_of(middle.x) + right, index_of(middle.y) + up));
      if (cell == cells_.end()) continue;
      for (const Stretch& other : cell->second) {
        const double apart = own_reach + robots_[other.robot].reach + other.length / 2;
        if (other.robot != stretch.robot && squared_length(middle_of(other) - middle) < square(apart)) visit(other);
      }
    }
  }
}

std::vector<Wait> Stretches::waits(int robot, const std::vector<int>& but, double start_time,
                                   double ample_slack) const {
  std::vector<bool> is_left_out(robots_.size());
  for (const int other : but) is_left_out[other] = true;
  std::vector<TimedWait> found;
  for (const Stretch& whole : stretches_of_[robot]) {
    for_each_part(whole, start_time, [&](const Stretch& own) {
      for_each_near(own, [&](const Stretch& near) {
        if (is_left_out[near.robot]) return;
        for_each_part(near, start_time, [&](const Stretch& other) {
          if (std::max(own.time.begin, other.time.begin) >= start_time - kSameTime) order(own, other, found);
        });
      });
    });
  }
  return essential(std::move(found), ample_slack);
}

// Adds the waits that keep two stretches apart. Each call halves the longer one, down to a share of the margin.
// NOLINTNEXTLINE(misc-no-recursion)
void Stretches::order(const Stretch& one, const Stretch& other, std::vector<TimedWait>& found) const {
  const Bulk& mine = robots_[one.robot];
  const Bulk& theirs = robots_[other.robot];
  if (squared_distance_between_segments(one.a, one.b, other.a, other.b) >= square(mine.reach + theirs.reach)) return;
  const double margin = std::min(mine.margin, theirs.margin);
  const double slack = std::max(one.time.begin - other.time.end, other.time.begin - one.time.end);
  const double length = std::max(one.length, other.length);
  const bool overlap_in_time = slack < -kSameTime;
  // A long stretch is also halved when the plan leaves little slack, lest the waiter hang back by its length.
  const bool is_tight = slack < length / std::min(mine.speed, theirs.speed) && length > margin;
  if ((is_tight || overlap_in_time) && length > kFinest * margin) {
    const auto [longer, shorter] = one.length >= other.length ? std::tie(one, other) : std::tie(other, one);
    order(longer.part(0, 0.5), shorter, found);
    order(longer.part(0.5, 1), shorter, found);
  } else if (!overlap_in_time) {  // robots that are planned to be too close, because they start so, may move apart
    const auto [later, first] = one.time.begin > other.time.begin ? std::tie(one, other) : std::tie(other, one);
    found.push_back(
        {{later.robot, later.mark, first.robot, first.mark + first.length}, later.time.begin, first.time.end});
  }
}

// A wait is implied by another between the same robots that has no later gate and no earlier release.
std::vector<Wait> Stretches::essential(std::vector<TimedWait> found, double ample_slack) {
  std::sort(found.begin(), found.end(), [](const TimedWait& a, const TimedWait& b) {
    return std::tie(a.wait.waiter, a.wait.blocker, a.wait.gate, b.wait.release) <
           std::tie(b.wait.waiter, b.wait.blocker, b.wait.gate, a.wait.release);
  });
  std::vector<Wait> waits;
  const TimedWait* first = nullptr;  // of those that the last wait stands for
  for (const TimedWait& next : found) {
    if (first != nullptr && first->wait.waiter == next.wait.waiter && first->wait.blocker == next.wait.blocker) {
      if (next.wait.release <= waits.back().release) continue;
      const double most_slack = std::max(first->passed_at - first->released_at, next.passed_at - next.released_at);
      if (first->passed_at - next.released_at >= std::max(ample_slack, most_slack / 2)) {
        waits.back().release = next.wait.release;
        continue;
      }
    }
    first = &next;
    waits.push_back(next.wait);
  }
  return waits;
}

}  // namespace mrmp
