#include "pair_costs.hpp"

#include <numeric>

#include "queue.hpp"

namespace mrmp {
namespace {

// Dijkstra's algorithm. `for_each_before(state, offer)` offers each state that leads to this one, with the length.
template <typename ForEachBefore>
std::vector<float> costs_to(const std::vector<int>& ends, int states, ForEachBefore for_each_before,
                            Interrupt& interrupt) {
  std::vector<float> costs(states, std::numeric_limits<float>::infinity());
  Queue<QueuedNode> open;
  for (const int end : ends) {
    costs[end] = 0;
    open.push({0, end});
  }
  while (!open.empty()) {
    interrupt.poll();
    const QueuedNode next = open.pop();
    if (next.priority > costs[next.node]) continue;
    for_each_before(next.node, [&](int before, double length) {
      const float cost = next.priority + static_cast<float>(length);
      if (cost >= costs[before]) return;
      costs[before] = cost;
      open.push({cost, before});
    });
  }
  return costs;
}

std::vector<int> ends_of(const Player& player) {
  if (player.goal != kAnywhere) return {player.goal};
  std::vector<int> ends(player.layout->size());
  std::iota(ends.begin(), ends.end(), 0);
  return ends;
}

std::vector<float> costs_alone(const Player& player, Interrupt& interrupt) {
  const Layout& layout = *player.layout;
  const auto for_each_before = [&](int place, auto offer) {
    for (const int number : layout.arriving(place)) offer(layout.hop(number).from, layout.hop(number).length);
  };
  return costs_to(ends_of(player), layout.size(), for_each_before, interrupt);
}

// The first has a goal.
std::vector<float> costs_together(const Player& first, const Player& second, Interrupt& interrupt) {
  const Layout& one = *first.layout;
  const Layout& other = *second.layout;
  const int columns = other.size();
  std::vector<int> ends;
  for (const int place : ends_of(second)) {
    if (!one.overlaps(first.goal, other, place)) ends.push_back(first.goal * columns + place);
  }
  const auto for_each_before = [&](int state, auto offer) {
    const int row = state / columns;
    const int column = state % columns;
    for (const int number : one.arriving(row)) {
      const Hop& hop = one.hop(number);
      if (!one.runs_into(hop, other, column)) offer(hop.from * columns + column, hop.length);
    }
    for (const int number : other.arriving(column)) {
      const Hop& hop = other.hop(number);
      if (!other.runs_into(hop, one, row)) offer(row * columns + hop.from, hop.length);
    }
  };
  return costs_to(ends, one.size() * columns, for_each_before, interrupt);
}

}  // namespace

PairCosts::PairCosts(const std::vector<Player>& players, Interrupt& interrupt) {
  for (size_t first = 0; first < players.size(); ++first) {
    alone_.push_back(costs_alone(players[first], interrupt));
    if (players[first].goal == kAnywhere) continue;
    for (size_t second = 0; second < players.size(); ++second) {
      const Player& other = players[second];
      if (second <= first && other.goal != kAnywhere) continue;
      Costs& costs = tables_[{first, other.layout, other.goal}];
      if (costs.empty()) costs = costs_together(players[first], other, interrupt);
      pairs_.push_back({first, second, other.layout->size(), &costs});
    }
  }
}

double PairCosts::estimate(const std::vector<int>& places) const {
  const auto alone = [&](size_t robot) { return alone_[robot][places[robot]]; };
  double sum = 0;
  for (size_t robot = 0; robot < places.size(); ++robot) sum += alone(robot);
  if (std::isinf(sum)) return sum;
  for (const Pair& pair : pairs_) {
    const float together = (*pair.costs)[places[pair.first] * pair.columns + places[pair.second]];
    sum += together - alone(pair.first) - alone(pair.second);
  }
  return sum;
}

}  // namespace mrmp
