#include "find_track.hpp"

#include "smoothing.hpp"

namespace mrmp {
namespace {

// In r.
constexpr double kSidestep = 3;     // how far to either side of a start or a goal a wall is looked for
constexpr double kLeastStep = 0.2;  // a shorter step aside makes no room

constexpr double kGoodEnough = 1.005;  // of the cost of the shortest path alone; a search seldom gets nearer

// Nodes straight across from a place, in the lanes of the walls on either side: the shortest steps aside.
void add_sidesteps(const Roadmap& roadmap, Graph& graph, Point place) {
  const Walls& walls = roadmap.terrain().walls();
  const double r = roadmap.terrain().size().r();
  const Contact nearest = walls.nearest(place, kSidestep * r);
  if (nearest.wall == nullptr) return;
  const Contact opposite = walls.nearest(place + r * unit(place - nearest.point), kSidestep * r);
  for (const Contact& contact : {nearest, opposite}) {
    if (contact.wall == nullptr) continue;
    const Point step = contact.point + r * unit(place - contact.point);
    if (distance(step, place) > kLeastStep * r && walls.passable(step, step, r)) roadmap.attach(graph, step);
  }
}

// A robot that has parked for good is a wall that the roadmap does not know. It gets the corners of an octagon.
void add_ways_round(const Roadmap& roadmap, Graph& graph, const Obstacles& obstacles, const Points& shortest) {
  constexpr int kCorners = 8;
  const double r = roadmap.terrain().size().r();
  for (size_t k = 1; k < shortest.size(); ++k) {
    obstacles.for_each_claim_passed(shortest[k - 1], shortest[k], [&](const Claim& claim) {
      if (claim.price < kInfinity) return;
      for (int corner = 0; corner < kCorners; ++corner) {
        const Point outwards = (1 / std::cos(kPi / kCorners)) * direction_of(kPi * (2 * corner + 1) / kCorners);
        const Point point = claim.place + (r + claim.radius) * outwards;
        if (roadmap.terrain().walls().passable(point, point, r)) roadmap.attach(graph, point);
      }
    });
  }
}

std::optional<Solution> search_roadmap(const Roadmap& roadmap, const Obstacles& obstacles, const Trip& trip,
                                       Prices prices, const Points& shortest, bool through_shortest,
                                       Interrupt& interrupt) {
  Graph graph(&roadmap.graph());
  const int start = roadmap.attach(graph, trip.start);
  const int goal = roadmap.attach(graph, trip.goal);
  int previous = start;
  for (size_t k = 1; through_shortest && k < shortest.size(); ++k) {
    interrupt.poll();
    const int node = k + 1 == shortest.size() ? goal : roadmap.attach(graph, shortest[k]);
    graph.join(previous, roadmap.edge_between(graph, previous, node));
    previous = node;
  }
  add_sidesteps(roadmap, graph, trip.start);
  add_sidesteps(roadmap, graph, trip.goal);
  add_ways_round(roadmap, graph, obstacles, shortest);
  prices.bend = 0;  // most bends of a roadmap are smoothed away
  return search({graph, roadmap.terrain(), obstacles, trip, prices, start, goal}, interrupt);
}

double cost_alone(const Points& path, const Trip& trip, const Prices& prices) {
  return (1 + prices.driving) * length_of(path) / trip.speed;
}

}  // namespace

std::optional<Track> find_track(const Roadmap& roadmap, const Reservations& reservations, const Trip& trip,
                                const Prices& prices, const Points& shortest, bool through_shortest,
                                Interrupt& interrupt) {
  const Terrain& terrain = roadmap.terrain();
  const Obstacles obstacles(reservations, trip.owner, terrain.size().r(), trip.start, trip.departure);
  const Smoother smoother(roadmap, obstacles, trip, prices, interrupt);

  // A robot with a lesser wall margin would graze the walls on its shortest path.
  const bool keeps_whole_margin = terrain.size().wall_margin >= terrain.size().margin;
  std::optional<Solution> best;
  if (keeps_whole_margin && shortest.size() >= 2 && !(trip.start == trip.goal)) best = smoother.along(shortest);
  if (best && best->cost <= kGoodEnough * cost_alone(shortest, trip, prices)) return best->track;

  if (auto found = search_roadmap(roadmap, obstacles, trip, prices, shortest, through_shortest, interrupt)) {
    Solution smooth = smoother.smoothed(std::move(*found));
    if (!best || smooth.cost < best->cost) best = std::move(smooth);
  }
  return best ? std::optional(best->track) : std::nullopt;
}

}  // namespace mrmp
