#include "tangent_graph.hpp"

#include "queue.hpp"
#include "sight.hpp"

namespace mrmp {
namespace {

constexpr double kBacktrack = 1e-3;    // radians that a path may run back along an arc, as at corners in one line
constexpr double kSameHeading = 1e-9;  // radians
constexpr double kSameLength = 1e-9;   // metres

constexpr size_t kMostAddedInSight = 150;  // walls; it is quicker to look round afresh than to try each of more
constexpr int kStepsPerFlood = 4;          // the flood is wasted if there is a path, so it goes slower than the search

struct QueuedArrival {
  double priority;
  int arrival;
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

double TangentGraph::Link::along_arc(double until) const {
  const double turn = side * (until - arrive);
  return turn < -kBacktrack ? kInfinity : bend->arc.radius * std::abs(turn);
}

bool TangentGraph::BestWays::beat(double other_driven, const Link& link) const {
  const int same = link.side > 0 ? 1 : 0;
  const double radius = link.bend->arc.radius;
  const auto via = [&](int k) { return driven[k] + radius * std::abs(link.arrive - place[k]); };
  const bool leads_on = link.side * (link.arrive - place[same]) >= 0 && via(same) <= other_driven + kSameLength;
  return leads_on || std::min(via(0), via(1)) < other_driven - 2 * kBacktrack * radius;
}

void TangentGraph::BestWays::note(double other_driven, const Link& link) {
  const int same = link.side > 0 ? 1 : 0;
  const double per_radian = link.side * link.bend->arc.radius;
  if (other_driven - per_radian * link.arrive >= driven[same] - per_radian * place[same]) return;
  driven[same] = other_driven;
  place[same] = link.arrive;
}

TangentGraph::TangentGraph(Walls walls, double radius)
    : walls_(std::move(walls)), radius_(radius), added_(walls_.added_to(walls_)), bends_by_corner_(walls_.size()) {}

TangentGraph::TangentGraph(TangentGraph& bare, Walls walls)
    : walls_(std::move(walls)),
      radius_(bare.radius_),
      bare_(bare.bare_),
      added_(walls_.added_to(bare_->walls_)),
      bends_by_corner_(walls_.size()) {}

void TangentGraph::explore(Interrupt& interrupt) {
  for (int corner = 0; corner < walls_.size(); ++corner) {
    interrupt.poll();
    for (Bend& bend : bends_at(corner)) {
      for (const int side : {1, -1}) fan_from(bend, side, interrupt);
    }
  }
}

// With a little more than the tolerance, all of which the arcs and a robot's place may have used.
bool TangentGraph::is_open(const Walls& walls, Point a, Point b) const {
  return walls.passable(a, b, radius_ * (1 - kTolerance / 50));
}

// Whether it is a corner of the bare walls, with no added wall near enough to cut its arc.
bool TangentGraph::is_as_bare(int corner) const {
  if (corner >= bare_->walls_.size()) return false;
  const Wall& wall = walls_[corner];
  const double reach = wall.thickness + 2 * radius_;
  return added_.gap(wall.a, wall.a, reach) >= reach;
}

std::vector<TangentGraph::Bend>& TangentGraph::bends_at(int corner) {
  TangentGraph& owner = bare_ == this || is_as_bare(corner) ? *bare_ : *this;
  auto& known = owner.bends_by_corner_[corner];
  if (!known) {
    std::vector<Bend> bends;
    for (const Arc& arc : free_arcs(owner.walls_, walls_[corner], radius_))
      bends.push_back({{}, arc, corner, &owner, {}});
    known = std::move(bends);
  }
  return *known;
}

TangentGraph::Fan& TangentGraph::fan_from(Bend& bend, int side, Interrupt& interrupt) {
  TangentGraph& owner = bend.owner == this ? *this : *bare_;
  auto& known = bend.fans[side > 0 ? 1 : 0];
  if (!known) known = owner.find_fan(bend.arc, side, interrupt);
  // A wall that is just out of sight can still cut the arc at the end of a link.
  if (&owner == this || !added_.any_in(known->sight.grown(2 * radius_), [](int, const Wall&) { return true; }))
    return *known;
  const auto found = mended_.find(&*known);
  if (found != mended_.end()) return found->second;
  return mended_.emplace(&*known, mended(*known, bend.arc, side, interrupt)).first->second;
}

TangentGraph::Fan TangentGraph::find_fan(const Arc& arc, int side, Interrupt& interrupt) {
  const Sight sight = sight_from(walls_, radius_, arc, side, interrupt);
  return {links_to(sight.corners, arc, side), sight.box};
}

// Added walls shut some of a bare fan's links, cut the arcs of others, and have corners of their own.
TangentGraph::Fan TangentGraph::mended(const Fan& bare, const Arc& arc, int side, Interrupt& interrupt) {
  std::vector<int> corners;
  const bool too_many = added_.any_in(bare.sight, [&](int id, const Wall&) {
    corners.push_back(id);
    return corners.size() > kMostAddedInSight;
  });
  if (too_many) return find_fan(arc, side, interrupt);
  std::vector<Link> links;
  for (const Link& link : bare.links) {
    if (!is_as_bare(link.bend->corner)) {
      corners.push_back(link.bend->corner);
    } else if (is_open(added_, arc.at(link.leave), link.end)) {
      links.push_back(link);
    }
  }
  std::sort(corners.begin(), corners.end());
  corners.erase(std::unique(corners.begin(), corners.end()), corners.end());
  for (const Link& link : links_to(corners, arc, side)) links.push_back(link);
  return {std::move(links), bare.sight};
}

std::vector<TangentGraph::Link> TangentGraph::links_to(const std::vector<int>& corners, const Arc& arc, int side) {
  std::vector<Link> links;
  for (const int corner : corners) {
    for (Bend& bend : bends_at(corner)) {
      for (const int to_side : {1, -1}) {
        if (const auto tangent = tangent_between(arc, side, bend.arc, to_side)) {
          links.push_back(
              {&bend, to_side, tangent->leave, tangent->arrive, distance(tangent->a, tangent->b), tangent->b});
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
    if (!continues && is_open(walls_, arc.at(link.leave), link.end)) open.push_back(link);
  }
  open.shrink_to_fit();
  return open;
}

// Added walls often shut a goal in. That shows at once from within, but from the start only after the whole floor.
// To be called at each step of the search.
bool TangentGraph::runs_dry(Flood& flood, Point goal, Interrupt& interrupt) {
  if (flood.is_needless || ++flood.calls % kStepsPerFlood != 0) return false;
  const auto reach = [&](const Fan& fan) {
    if (!flood.reached.insert(&fan).second) return false;
    for (const Link& link : fan.links) flood.open.push_back(&link);
    return true;
  };
  if (flood.reached.empty()) {
    flood.from_goal = find_fan(Arc{goal}, 1, interrupt);
    reach(flood.from_goal);
  }
  while (!flood.is_needless) {
    if (flood.open.empty()) return true;
    const Link& link = *flood.open.front();
    flood.open.pop_front();
    flood.is_needless = link.bend->best_ways.search == bare_->searches_;
    if (reach(fan_from(*link.bend, link.side, interrupt))) break;
  }
  return false;
}

std::optional<Path> TangentGraph::shortest_path(Point start, Point goal, double chord_angle, double longest,
                                                Interrupt& interrupt) {
  if (is_open(walls_, start, goal)) return Path{{start, goal}, distance(start, goal)};
  const std::uint64_t search = ++bare_->searches_;
  Fan from_start = find_fan(Arc{start}, 1, interrupt);

  std::vector<Arrival> arrivals;
  Queue<QueuedArrival> open;
  const auto follow = [&](Link& link, int previous, double driven) {
    BestWays& best_ways = link.bend->best_ways;
    if (best_ways.search != search) best_ways = {search};
    if (best_ways.beat(driven, link)) return;
    best_ways.note(driven, link);
    open.push({driven + distance(link.end, goal), static_cast<int>(arrivals.size())});
    arrivals.push_back({&link, previous, driven});
  };
  for (Link& link : from_start.links) follow(link, -1, link.length);

  WayHome shortest;
  Flood flood;
  flood.is_needless = bare_ == this;
  while (!open.empty() && open.least_priority() < std::min(shortest.length, longest) + kSameLength) {
    interrupt.poll();
    const int number = open.pop().arrival;
    Link& link = *arrivals[number].link;
    const double driven = arrivals[number].driven;
    const Arc& arc = link.bend->arc;
    if (link.followed_in == search || link.bend->best_ways.beat(driven - 2 * kSameLength, link)) continue;
    link.followed_in = search;
    if (runs_dry(flood, goal, interrupt)) return {};
    const auto driven_until = [&](double leave) { return driven + link.along_arc(leave); };

    Fan& fan = fan_from(*link.bend, link.side, interrupt);
    const auto home = fan.sight.may_meet(goal, goal) ? tangent_between(arc, link.side, Arc{goal}, 1) : std::nullopt;
    if (home) {
      const WayHome way{driven_until(home->leave) + distance(home->a, goal), number, link.side, home->leave};
      if (way.beats(shortest) && is_open(walls_, home->a, goal)) {
        shortest = way;
        flood.is_needless = true;
      }
    }
    for (Link& next : fan.links) {
      if (driven_until(next.leave) < kInfinity) follow(next, number, driven_until(next.leave) + next.length);
    }
  }
  if (std::isinf(shortest.length) && open.empty()) return {};
  if (std::isinf(shortest.length) || shortest.length > longest) return Path{{}, kInfinity};
  const Points bends = polyline(arrivals, shortest.arrival, shortest.leave, chord_angle);
  return Path{joined(start, bends, goal, kTolerance * radius_ / 100), shortest.length};
}

Points TangentGraph::polyline(const std::vector<Arrival>& arrivals, int last, double leave, double chord_angle) {
  Points points;
  for (int number = last; number >= 0; number = arrivals[number].previous) {
    const Link& link = *arrivals[number].link;
    const int chords = pieces_of(std::abs(leave - link.arrive), chord_angle);
    for (int k = chords; k >= 0; --k)
      points.push_back(link.bend->arc.at(link.arrive + (leave - link.arrive) * k / chords));
    leave = link.leave;
  }
  std::reverse(points.begin(), points.end());
  return points;
}

}  // namespace mrmp
