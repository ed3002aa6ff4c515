#include "heuristic.hpp"

#include "landmarks.hpp"

namespace mrmp {
namespace {

constexpr double kShutDetour = 40;     // in r: worth driving to avoid a robot that has probably parked for good by then
constexpr double kSurelyLater = 0.97;  // of the bound from the start, which a node that was added later may beat

}  // namespace

Heuristic::Heuristic(const Problem& problem, Interrupt& interrupt)
    : problem_(problem),
      interrupt_(interrupt),
      start_landmarks_(problem.graph.landmarks(problem.start)),
      cost_of_a_second_(static_cast<float>(1 + problem.prices.driving)),
      entries_(problem.graph.size()) {
  entries_[problem.goal].remainder.cost = 0;
  open_.push({0, problem.goal});
}

Remainder Heuristic::settle(int node) {
  const Remainder& remainder = entries_[node].remainder;
  while (!remainder.is_settled && !open_.empty()) {
    interrupt_.poll();
    const auto [priority, next] = open_.pop();
    if (!open_.empty()) problem_.graph.prefetch_edges(open_.first().node);
    if (priority == entries_[next].priority) expand(next);  // else it has been queued again
  }
  return {remainder.cost, remainder.duration, true};
}

Remainder Heuristic::peek(int node) {
  Entry& entry = entries_[node];
  if (entry.remainder.is_settled || open_.empty()) return {entry.remainder.cost, entry.remainder.duration, true};
  const float cost =
      std::max(0.0F, static_cast<float>(open_.least_priority()) - cost_of_a_second_ * from_start(node, entry));
  return {cost, cost / cost_of_a_second_, false};
}

double Heuristic::soonest_at(int node) {
  return problem_.trip.departure + kSurelyLater * from_start(node, entries_[node]);
}

float Heuristic::from_start(int node, Entry& entry) const {
  if (entry.from_start < 0) {
    const double straight = distance(problem_.trip.start, problem_.graph.point(node));
    const double round_walls = landmark_bound(start_landmarks_, problem_.graph.landmarks(node));
    entry.from_start = static_cast<float>(std::max(straight, round_walls) / problem_.trip.speed);
  }
  return entry.from_start;
}

double Heuristic::tolls(int from, int to) {
  const double time = problem_.trip.departure + from_start(to, entries_[to]) + kSameTime;
  const double shut = cost_of_a_second_ * kShutDetour * problem_.terrain.size().r() / problem_.trip.speed;
  double sum = 0;
  problem_.obstacles.for_each_claim_passed(
      problem_.graph.point(from), problem_.graph.point(to), [&](const Claim& claim) {
        const bool may_be_passed_first = claim.price == kInfinity && claim.due > soonest_at(from);
        sum += may_be_passed_first ? std::min(problem_.toll(claim, time), shut) : problem_.toll(claim, time);
      });
  return sum;
}

void Heuristic::expand(int node) {
  Entry& here = entries_[node];
  if (here.remainder.is_settled || finds_toll(node)) return;
  here.remainder.is_settled = true;
  for (const Edge& edge : problem_.graph.edges(node)) {
    if (edge.open_back) relax(node, here.remainder, edge);
  }
}

// If the node's best edge has a toll, its cost is worked out again with the tolls of all its edges.
bool Heuristic::finds_toll(int node) {
  Entry& here = entries_[node];
  if (here.pays_tolls || here.next < 0 || tolls(node, here.next) == 0) return false;
  here.pays_tolls = true;
  here.remainder = {};
  here.priority = here.remainder.cost;
  for (const Edge& edge : problem_.graph.edges(node)) {
    const Remainder& after = entries_[edge.to].remainder;
    if (edge.open_out && after.is_settled) relax(edge.to, after, edge.reversed(node));
  }
  return true;
}

inline void Heuristic::relax(int settled, const Remainder& after, const Edge& edge) {
  Entry& before = entries_[edge.to];
  if (before.remainder.is_settled) return;
  const double duration = edge.length / edge.speed(problem_.trip.speed);
  double cost = after.cost + duration + problem_.surcharge(duration, edge.off_lane_back);
  if (cost < before.remainder.cost && before.pays_tolls) cost += tolls(edge.to, settled);
  if (cost >= before.remainder.cost) return;
  before.remainder = {static_cast<float>(cost), static_cast<float>(after.duration + duration), false};
  before.next = settled;
  before.priority = before.remainder.cost + cost_of_a_second_ * from_start(edge.to, before);
  open_.push({before.priority, edge.to});
}

}  // namespace mrmp
