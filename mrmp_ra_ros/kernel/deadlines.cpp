#include "deadlines.hpp"

namespace mrmp {
namespace {

// Calls for each node, until the goal is known to be shut in. Most are not, and then all this work is wasted.
constexpr size_t kCallsPerNode = 32;

}  // namespace

Deadlines::Deadlines(const Problem& problem) : problem_(problem), entries_(problem.graph.size()) {
  entries_[problem.goal].latest = kInfinity;
  open_.push({-kInfinity, problem.goal});
}

void Deadlines::advance() {
  if (open_.empty() || (open_.least_priority() == -kInfinity && ++calls_ % kCallsPerNode != 0)) return;
  const auto [priority, node] = open_.pop();
  const double here = entries_[node].latest;
  if (here != -priority) return;  // it has been queued again
  for (const Edge& edge : problem_.graph.edges(node)) {
    double& known = entries_[edge.to].latest;
    if (!edge.open_back || here <= known) continue;
    const double in_time = here - edge.length / edge.speed(problem_.trip.speed);
    if (in_time <= known) continue;
    const double latest = std::min(in_time, shut_from(edge.to, node));
    if (latest <= known || latest < problem_.trip.departure) continue;
    known = latest;
    open_.push({-latest, edge.to});
  }
}

double Deadlines::at(int node) {
  const double known = entries_[node].latest;
  return open_.empty() ? known : std::max(known, -open_.least_priority());
}

double Deadlines::shut_from(int from, int to) const {
  double time = kInfinity;
  if (from == problem_.start) return time;  // a robot may drive off from one that is too near
  problem_.obstacles.for_each_claim_passed(problem_.graph.point(from), problem_.graph.point(to),
                                           [&](const Claim& claim) {
                                             if (claim.price == kInfinity) time = std::min(time, claim.due);
                                           });
  return time;
}

}  // namespace mrmp
