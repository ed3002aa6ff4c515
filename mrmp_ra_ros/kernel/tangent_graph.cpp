#include "tangent_graph.hpp"

#include <unordered_set>

#include "queue.hpp"
#include "sight.hpp"

namespace mrmp {
namespace {

constexpr double kBacktrack = 1e-3;    // radians that a path may run back along an arc, as at corners in one line
constexpr double kSameHeading = 1e-9;  // radians
constexpr double kSameLength = 1e-9;   // metres

struct QueuedArrival {
  double priority;
  int arrival;
};

// The shortest ways onto an arc so far, one for each side. They tell most other ways to be longer.
struct BestWays {
  std::array<double, 2> driven{kInfinity, kInfinity};
  std::array<double, 2> place{};

  bool beat(double other_driven, double other_place, int side, double radius) const {
    const int same = side > 0 ? 1 : 0;
    const auto via = [&](int k) { return driven[k] + radius * std::abs(other_place - place[k]); };
    const bool leads_on = side * (other_place - place[same]) >= 0 && via(same) <= other_driven + kSameLength;
    return leads_on || std::min(via(0), via(1)) < other_driven - 2 * kBacktrack * radius;
  }

  void note(double other_driven, double other_place, int side, double radius) {
    const int same = side > 0 ? 1 : 0;
    if (other_driven - side * radius * other_place >= driven[same] - side * radius * place[same]) return;
    driven[same] = other_driven;
    place[same] = other_place;
  }
};

// A whole path, known by its last arc.
struct WayHome {
  double length = kInfinity;
  int arrival = -1;
  int side = 0;
  double leave = 0;

  // Of two equally long ways, the one that ends clockwise wins, so that rounding does not decide.
  bool beats(const WayHome& other) const {
    return length < other.length + (side < other.side ? kSameLength : -kSameLength);
  }
};

// Without the bends that are no more than `least_step` from the point before.
Points joined(Point start, const Points& bends, Point goal, double least_step) {
  Points points{start};
  for (const Point point : bends) {
    if (distance(point, points.back()) > least_step) points.push_back(point);
  }
  points.push_back(goal);
  return points;
}

}  // namespace

TangentGraph::TangentGraph(Walls walls, double radius)
    : walls_(std::move(walls)), radius_(radius), bends_by_corner_(walls_.size()) {}

// With a little more than the tolerance, all of which the arcs and a robot's place may have used.
bool TangentGraph::is_open(Point a, Point b) const { return walls_.passable(a, b, radius_ * (1 - kTolerance / 50)); }

const std::vector<int>& TangentGraph::bends_at(int corner) {
  auto& known = bends_by_corner_[corner];
  if (!known) {
    std::vector<int> numbers;
    for (const Arc& arc : free_arcs(walls_, walls_[corner], radius_)) {
      numbers.push_back(static_cast<int>(bends_.size()));
      bends_.push_back({arc, {}});
    }
    known = std::move(numbers);
  }
  return *known;
}

const std::vector<TangentGraph::Link>& TangentGraph::links_from(int bend, int side, Interrupt& interrupt) {
  auto& known = bends_[bend].links[side > 0 ? 1 : 0];
  if (!known) known = find_links(bends_[bend].arc, side, interrupt);
  return *known;
}

std::vector<TangentGraph::Link> TangentGraph::find_links(const Arc& arc, int side, Interrupt& interrupt) {
  std::vector<Link> links;
  for (const int corner : corners_in_sight(walls_, radius_, arc, side, interrupt)) {
    for (const int bend : bends_at(corner)) {
      for (const int to_side : {1, -1}) {
        if (const auto tangent = tangent_between(arc, side, bends_[bend].arc, to_side)) {
          links.push_back(
              {bend, to_side, tangent->leave, tangent->arrive, distance(tangent->a, tangent->b), tangent->b});
        }
      }
    }
  }
  // Of tangents in one line only the shortest is needed, since the others continue from its end.
  const auto order = [](const Link& link) { return std::pair(std::round(link.leave / kSameHeading), link.length); };
  std::sort(links.begin(), links.end(), [&](const Link& a, const Link& b) { return order(a) < order(b); });
  std::vector<Link> open;
  for (const Link& link : links) {
    const bool continues = !open.empty() && order(open.back()).first == order(link).first &&
                           open.back().length > radius_ && link.length > open.back().length + radius_;
    if (!continues && is_open(arc.at(link.leave), link.end)) open.push_back(link);
  }
  open.shrink_to_fit();
  return open;
}

std::optional<Path> TangentGraph::shortest_path(Point start, Point goal, double chord_angle, double longest,
                                                Interrupt& interrupt) {
  if (is_open(start, goal)) return Path{{start, goal}, distance(start, goal)};
  const std::vector<Link> from_start = find_links(Arc{start}, 1, interrupt);

  std::vector<Arrival> arrivals;
  std::vector<BestWays> best_ways;
  Queue<QueuedArrival> open;
  const auto follow = [&](const Link& link, int previous, double driven) {
    if (link.bend >= static_cast<int>(best_ways.size())) best_ways.resize(bends_.size());
    const double radius = bends_[link.bend].arc.radius;
    if (best_ways[link.bend].beat(driven, link.arrive, link.side, radius)) return;
    best_ways[link.bend].note(driven, link.arrive, link.side, radius);
    open.push({driven + distance(link.end, goal), static_cast<int>(arrivals.size())});
    arrivals.push_back({&link, previous, driven});
  };
  for (const Link& link : from_start) follow(link, -1, link.length);

  std::unordered_set<const Link*> followed;
  WayHome shortest;
  while (!open.empty() && open.least_priority() < std::min(shortest.length, longest) + kSameLength) {
    interrupt.poll();
    const int number = open.pop().arrival;
    const Link& link = *arrivals[number].link;
    const double driven = arrivals[number].driven;
    const double radius = bends_[link.bend].arc.radius;
    if (best_ways[link.bend].beat(driven - 2 * kSameLength, link.arrive, link.side, radius)) continue;
    if (!followed.insert(&link).second) continue;
    const auto driven_until = [&](double leave) {
      const double turn = link.side * (leave - link.arrive);
      return turn < -kBacktrack ? kInfinity : driven + radius * std::abs(turn);
    };

    if (const auto home = tangent_between(bends_[link.bend].arc, link.side, Arc{goal}, 1)) {
      const double whole = driven_until(home->leave) + distance(home->a, goal);
      const WayHome way{whole, number, link.side, home->leave};
      if (way.beats(shortest) && is_open(home->a, goal)) shortest = way;
    }
    for (const Link& next : links_from(link.bend, link.side, interrupt)) {
      if (driven_until(next.leave) < kInfinity) follow(next, number, driven_until(next.leave) + next.length);
    }
  }
  if (std::isinf(shortest.length) && open.empty()) return {};
  if (std::isinf(shortest.length) || shortest.length > longest) return Path{{}, kInfinity};
  const Points bends = polyline(arrivals, shortest.arrival, shortest.leave, chord_angle);
  return Path{joined(start, bends, goal, kTolerance * radius_ / 100), shortest.length};
}

Points TangentGraph::polyline(const std::vector<Arrival>& arrivals, int last, double leave, double chord_angle) const {
  Points points;
  for (int number = last; number >= 0; number = arrivals[number].previous) {
    const Link& link = *arrivals[number].link;
    const int chords = pieces_of(std::abs(leave - link.arrive), chord_angle);
    for (int k = chords; k >= 0; --k)
      points.push_back(bends_[link.bend].arc.at(link.arrive + (leave - link.arrive) * k / chords));
    leave = link.leave;
  }
  std::reverse(points.begin(), points.end());
  return points;
}

}  // namespace mrmp
