#include "search.hpp"

#include "deadlines.hpp"
#include "heuristic.hpp"

namespace mrmp {
namespace {

// A state is expanded first by its cheapest way, and again only by one that is this much sooner: the time to drive so
// many r. Where nobody may wait, a way that can be that much later is worth it too.
constexpr double kWorthwhile = 4;
constexpr int kMostExpansions = 8;   // of one state; this ends a search that could circle for ever
constexpr double kDrivingOff = 9.5;  // in r: the longest move by which a robot leaves one that is too near
constexpr double kAtGoal = 0.02;     // in r
constexpr double kBlip = 1e-7;       // seconds; no shorter wait or move gets a waypoint

constexpr double kLookAhead =
    128;  // in r. States are looked up for the time to drive so far, as most later ones are never used

// A safe interval of a node, and the best that it has been expanded with.
struct State {
  Interval safe;
  double soonest = kInfinity;
  double latest = -kInfinity;
  int expansions = 0;
};

struct NodeStates {
  std::vector<State> states;     // as far as they have been looked up
  double more_from = kInfinity;  // no further state begins any sooner
  bool is_known = false;
  bool may_wait = true;
  double done_from = kInfinity;  // no later arrival is worth queueing
};

// One way to a state.
struct Label {
  int node;
  int state;
  int previous;
  double departure;  // from the previous node
  double arrival;
  double latest;   // the last time at which it can leave. Where nobody may wait, it does so by coming later
  double charges;  // its cost beyond time
};

// A label to expand, or an edge that is queued at its best case and is tested only if it comes up.
struct Step {
  double priority;
  double departure;
  const Edge* edge;
  int label;
};

class SafeIntervalSearch {
 public:
  SafeIntervalSearch(const Problem& problem, Interrupt& interrupt)
      : problem_(problem),
        graph_(problem.graph),
        interrupt_(interrupt),
        heuristic_(problem, interrupt),
        deadlines_(problem),
        nodes_(problem.graph.size()),
        worthwhile_(kWorthwhile * problem.terrain.size().r() / problem.trip.speed),
        look_ahead_(kLookAhead * problem.terrain.size().r() / problem.trip.speed) {}

  std::optional<Solution> run(bool may_wait_at_start) {
    const double now = problem_.trip.departure;
    const std::vector<State>& at_start = states_of(problem_.start).states;
    const std::vector<State>& at_goal = states_of(problem_.goal).states;
    if (at_start.empty() || at_start[0].safe.begin > now || at_goal.empty()) return {};
    goal_free_from_ = at_goal[0].safe.begin;
    labels_.push_back({problem_.start, 0, -1, now, now, may_wait_at_start ? at_start[0].safe.end : now, 0});
    if (problem_.trip.start == problem_.trip.goal && at_start[0].safe.end == kInfinity) return solution(0);

    expand(0);
    while (!open_.empty()) {
      interrupt_.poll();
      deadlines_.advance();
      const Step step = open_.pop();
      if (step.edge != nullptr) {
        test(step);
      } else if (labels_[step.label].node == problem_.goal) {
        return solution(step.label);
      } else {
        expand(step.label);
      }
    }
    return {};
  }

 private:
  NodeStates& states_of(int node) {
    NodeStates& known = nodes_[node];
    if (known.is_known) return known;
    const Point point = graph_.point(node);
    const bool is_end = node == problem_.start || node == problem_.goal;
    known.is_known = true;
    known.may_wait = is_end || problem_.terrain.may_wait(point, point);
    const bool seems_goal = distance(point, problem_.trip.goal) < kAtGoal * problem_.terrain.size().r();
    if (problem_.trip.pinned && seems_goal && !is_end) return known;
    known.more_from = is_end ? problem_.trip.departure : heuristic_.soonest_at(node);
    if (is_end) look_up_states(node, kInfinity);
    return known;
  }

  void look_up_states(int node, double until) {
    NodeStates& known = nodes_[node];
    const double since = std::exchange(known.more_from, kInfinity);
    for (const Interval safe :
         problem_.obstacles.safe_intervals(graph_.point(node), since, node == problem_.start, until)) {
      if (safe.end > until) {
        known.more_from = safe.begin;
        break;
      }
      if (node != problem_.goal || safe.end == kInfinity) known.states.push_back({safe});
    }
  }

  // The index of the first worthwhile state for a robot that can come at these times, or -1.
  int first_state(int node, Interval arrivals) {
    const NodeStates& known = states_of(node);
    double until = std::max(arrivals.begin, known.more_from) + look_ahead_;
    for (size_t k = 0;; ++k) {
      while (k == known.states.size()) {
        if (known.more_from == kInfinity || known.more_from > arrivals.end) return -1;
        look_up_states(node, std::exchange(until, kInfinity));
      }
      const State& state = known.states[k];
      const double arrival = std::max(arrivals.begin, state.safe.begin);
      if (arrival <= state.safe.end && is_worthwhile(state, arrival, state.safe.end)) return static_cast<int>(k);
    }
  }

  bool is_worthwhile(const State& state, double arrival, double latest) const {
    return state.expansions < kMostExpansions &&
           (arrival < state.soonest - worthwhile_ || latest > state.latest + worthwhile_);
  }

  double priority(double arrival, double charges, const Remainder& left) const {
    const double wait_for_goal = std::max(0.0, goal_free_from_ - arrival - left.duration);
    return arrival + charges + problem_.prices.greed * left.cost + problem_.prices.goal_wait * wait_for_goal;
  }

  void expand(int number) {
    const Label label = labels_[number];
    NodeStates& here = nodes_[label.node];
    State& state = here.states[label.state];
    if (!is_worthwhile(state, label.arrival, label.latest) || label.arrival > deadlines_.at(label.node)) return;
    state = {state.safe, std::min(state.soonest, label.arrival), std::max(state.latest, label.latest),
             state.expansions + 1};
    if (state.latest == kInfinity) here.done_from = std::max(state.safe.begin, state.soonest - worthwhile_);
    for (const Edge& edge : graph_.edges(label.node)) {
      if (edge.open_out) queue_edge(number, edge, label.arrival);
    }
  }

  double best_case(const Label& from, const Edge& edge, double departure, const Remainder& left) const {
    const double duration = edge.length / edge.speed(problem_.trip.speed);
    return priority(departure + duration, from.charges + problem_.surcharge(duration, edge.off_lane_out), left);
  }

  void queue_edge(int from, const Edge& edge, double departure) {
    const Label& label = labels_[from];
    if (departure > label.latest || departure == kInfinity || departure >= nodes_[edge.to].done_from) return;
    const double best = best_case(label, edge, departure, heuristic_.peek(edge.to));
    if (best < kInfinity) open_.push({best, departure, &edge, from});
  }

  // Finds the first worthwhile state that the edge leads to, and queues the edge again for those after it.
  void test(const Step& step) {
    const Label from = labels_[step.label];
    const Edge& edge = *step.edge;
    if (step.departure > deadlines_.at(edge.to)) return;
    const Point a = graph_.point(from.node);
    const Point b = graph_.point(edge.to);
    const double duration = std::max(distance(a, b) / edge.speed(problem_.trip.speed), kSameTime);
    const Remainder left = heuristic_.settle(edge.to);
    if (std::isinf(left.cost)) return;

    const int index = first_state(edge.to, {step.departure + duration, from.latest + duration});
    if (index < 0) return;
    const NodeStates& there = nodes_[edge.to];
    const auto state = there.states.begin() + index;
    const Interval times{std::max(step.departure, state->safe.begin - duration),
                         std::min(from.latest, state->safe.end - duration)};
    if (times.begin > from.latest) return;
    if (const double best = best_case(from, edge, times.begin, left); best > step.priority) {
      open_.push({best, times.begin, &edge, step.label});
      return;
    }

    const bool drives_off = from.node == problem_.start && edge.length < kDrivingOff * problem_.terrain.size().r();
    const double departure = problem_.obstacles.earliest_departure(a, b, duration, times, drives_off);
    double next_try = (state + 1 == there.states.end() ? there.more_from : (state + 1)->safe.begin) - duration;
    if (departure < kInfinity) {
      Label label{edge.to, index, step.label, departure, departure + duration, state->safe.end, from.charges};
      if (!there.may_wait) {
        const double last =
            std::min(times.end, problem_.obstacles.latest_departure(a, b, duration, departure, drives_off));
        label.latest = last + duration;
        next_try = std::min(next_try, last + worthwhile_);
      }
      label.charges += problem_.surcharge(duration, edge.off_lane_out) + tolls_and_bend(from, b, label.arrival);
      open_.push({priority(label.arrival, label.charges, left), 0, nullptr, static_cast<int>(labels_.size())});
      labels_.push_back(label);
    }
    if (next_try > step.departure) queue_edge(step.label, edge, next_try);
  }

  double tolls_and_bend(const Label& from, Point to, double arrival) const {
    const Point here = graph_.point(from.node);
    const bool bends = from.previous >= 0 && problem_.prices.bend > 0;
    double sum = bends ? problem_.prices.bend_price(graph_.point(labels_[from.previous].node), here, to) : 0;
    problem_.obstacles.for_each_claim_passed(here, to, [&](const Claim& claim) {
      if (claim.price < kInfinity) sum += problem_.toll(claim, arrival);  // the others are obstacles
    });
    return sum;
  }

  // Traced from the goal, so that a wait can be moved back to the last node where waiting is allowed.
  Solution solution(int last) {
    Solution found{{}, {}, labels_[last].arrival - problem_.trip.departure + labels_[last].charges};
    Track& track = found.track;
    const auto add = [&](double time, Point point) {
      if (!track.t.empty() && time > track.t.back() - kBlip) return;
      track.t.push_back(time);
      track.points.push_back(point);
    };
    double departure = labels_[last].arrival;
    for (int number = last; number >= 0; number = labels_[number].previous) {
      const Label& label = labels_[number];
      const double put_off = nodes_[label.node].may_wait ? 0 : departure - label.arrival;
      add(departure, graph_.point(label.node));
      add(label.arrival + put_off, graph_.point(label.node));
      found.places.push_back(graph_.node(label.node).place);
      departure = label.departure + put_off;
    }
    std::reverse(track.t.begin(), track.t.end());
    std::reverse(track.points.begin(), track.points.end());
    std::reverse(found.places.begin(), found.places.end());
    if (track.t.size() == 1 && !(problem_.trip.start == problem_.trip.goal)) {
      track = {{0, problem_.trip.departure + 2 * kBlip}, {{}, problem_.trip.goal}};
    }
    track.t[0] = problem_.trip.departure;
    track.points[0] = problem_.trip.start;
    return found;
  }

  const Problem& problem_;
  const Graph& graph_;
  Interrupt& interrupt_;
  Heuristic heuristic_;
  Deadlines deadlines_;
  Table<NodeStates> nodes_;
  std::vector<Label> labels_;
  Queue<Step> open_;
  double worthwhile_;
  double look_ahead_;
  double goal_free_from_ = 0;
};

}  // namespace

std::optional<Solution> search(const Problem& problem, Interrupt& interrupt) {
  if (!problem.terrain.may_wait(problem.trip.start, problem.trip.start)) {
    if (auto at_once = SafeIntervalSearch(problem, interrupt).run(false)) return at_once;
  }
  return SafeIntervalSearch(problem, interrupt).run(true);
}

}  // namespace mrmp
