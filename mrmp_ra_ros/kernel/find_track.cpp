#include "find_track.hpp"

namespace mrmp {
namespace {

// In r.
constexpr double kSidestep = 3;     // how far to either side of a start or a goal a wall is looked for
constexpr double kCornerCut = 0.2;  // this far along both sides, a cut across a polygon's corner just clears the arc

constexpr double kSmoothingGreed = 1.02;           // 1 tries three times the edges, for 0.1 % of distance
constexpr std::array kFlattenings{0.2, 0.4, 0.7};  // shares of the way from a bend to the line past it
constexpr int kShortcutsPerSpan = 4;               // that begin within any one span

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
    if (distance(step, place) > kCornerCut * r && walls.passable(step, step, r)) roadmap.attach(graph, step);
  }
}

// A robot that has parked for good is a wall that the roadmap does not know. It gets the corners of an octagon.
void add_ways_round(const Roadmap& roadmap, Graph& graph, const Traffic& traffic, const Points& shortest) {
  constexpr int kCorners = 8;
  const double r = roadmap.terrain().size().r();
  for (size_t k = 1; k < shortest.size(); ++k) {
    traffic.for_each_claim_passed(shortest[k - 1], shortest[k], [&](const Claim& claim) {
      if (claim.price < kInfinity) return;
      for (int corner = 0; corner < kCorners; ++corner) {
        const Point outwards = (1 / std::cos(kPi / kCorners)) * direction_of(kPi * (2 * corner + 1) / kCorners);
        const Point point = claim.place + (r + claim.radius) * outwards;
        if (roadmap.terrain().walls().passable(point, point, r)) roadmap.attach(graph, point);
      }
    });
  }
}

void join_forwards(const Roadmap& roadmap, Graph& graph, int from, int to) {
  Edge edge = roadmap.edge_between(graph, from, to);
  edge.open_back = false;
  graph.join(from, edge);
}

std::optional<Solution> search_roadmap(const Roadmap& roadmap, const Traffic& traffic, const Trip& trip, Prices prices,
                                       const Points& shortest, bool through_shortest, Interrupt& interrupt) {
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
  add_ways_round(roadmap, graph, traffic, shortest);
  prices.bend = 0;  // most bends of a roadmap are smoothed away
  return search({graph, roadmap.terrain(), traffic, trip, prices, start, goal}, interrupt);
}

Graph in_a_row(const Roadmap& roadmap, const std::vector<Place>& places) {
  Graph graph;
  for (const Place& place : places) graph.add({place});
  for (int to = 1; to < graph.size(); ++to) join_forwards(roadmap, graph, to - 1, to);
  return graph;
}

// The places in a row, with shortcuts of doubling span.
Graph with_shortcuts(const Roadmap& roadmap, const std::vector<Place>& places, Interrupt& interrupt) {
  Graph graph = in_a_row(roadmap, places);
  const int last = graph.size() - 1;
  const auto try_shortcut = [&](int from, int to) {
    interrupt.poll();
    if (!(places[from].point == places[to].point) && roadmap.terrain().passable(places[from], places[to])) {
      join_forwards(roadmap, graph, from, to);
    }
  };
  for (int from = 0; from + 3 <= last; ++from) try_shortcut(from, from + 3);
  for (int span = 2; span < 2 * last; span *= 2) {
    for (int from = 0; from + 1 < last && from + span / 2 < last; from += std::max(1, span / kShortcutsPerSpan)) {
      try_shortcut(from, std::min(from + span, last));
    }
  }
  return graph;
}

// The same polyline with further places on it, from which its corners can be cut.
std::vector<Place> subdivided(const Terrain& terrain, const std::vector<Place>& places) {
  const double cut = kCornerCut * terrain.size().r();
  std::vector<Place> finer{places.front()};
  for (size_t k = 1; k < places.size(); ++k) {
    const Point a = places[k - 1].point;
    const Point b = places[k].point;
    const double share = cut / distance(a, b);
    const auto add = [&](double at) { finer.push_back(terrain.place_at(between(a, b, at))); };
    if (share < 1.0 / 3) {
      if (k > 1) add(share);
      if (share < 1.0 / 8) add(0.5);
      if (k + 1 < places.size()) add(1 - share);
    }
    finer.push_back(places[k]);
  }
  return finer;
}

// The places in a row, and beside each bend some that lie nearer to the line past it.
Graph with_flatter_bends(const Roadmap& roadmap, const std::vector<Place>& places) {
  const Terrain& terrain = roadmap.terrain();
  Graph graph = in_a_row(roadmap, places);
  for (int bend = 1; bend + 1 < static_cast<int>(places.size()); ++bend) {
    const Place& before = places[bend - 1];
    const Place& after = places[bend + 1];
    const Point chord = nearest_on_segment(places[bend].point, before.point, after.point);
    if (distance(chord, places[bend].point) < kCornerCut * terrain.size().r()) continue;
    for (const double share : kFlattenings) {
      const Place flatter = terrain.place_at(between(places[bend].point, chord, share));
      if (flatter.clearance < terrain.size().r() || !terrain.passable(before, flatter) ||
          !terrain.passable(flatter, after))
        break;
      const int node = graph.add({flatter});
      join_forwards(roadmap, graph, bend - 1, node);
      join_forwards(roadmap, graph, node, bend + 1);
    }
  }
  return graph;
}

void add_alternative(const Roadmap& roadmap, Graph& graph, const Points& path) {
  const int goal = graph.size() - 1;
  int previous = 0;
  for (size_t k = 1; k < path.size(); ++k) {
    const int node = k + 1 == path.size() ? goal : graph.add({roadmap.terrain().place_at(path[k])});
    join_forwards(roadmap, graph, previous, node);
    previous = node;
  }
}

}  // namespace

std::optional<Track> find_track(const Roadmap& roadmap, const Reservations& reservations, const Trip& trip,
                                const Prices& prices, const Points& shortest, bool through_shortest,
                                Interrupt& interrupt) {
  const Terrain& terrain = roadmap.terrain();
  const Traffic traffic(reservations, trip.owner, terrain.size().r(), trip.start, trip.departure);
  auto best = search_roadmap(roadmap, traffic, trip, prices, shortest, through_shortest, interrupt);
  if (!best) return {};
  if (best->places.size() == 1) return best->track;

  Prices careful = prices;
  careful.greed = std::min(prices.greed, kSmoothingGreed);
  const auto improve_on = [&](const Graph& graph, size_t places) {
    auto smoother = search({graph, terrain, traffic, trip, careful, 0, static_cast<int>(places) - 1}, interrupt);
    if (smoother && smoother->cost <= best->cost) best = std::move(smoother);
  };
  for (size_t k = 2; k < best->places.size(); ++k) {
    const auto& places = best->places;
    best->cost += prices.bend_price(places[k - 2].point, places[k - 1].point, places[k].point);
  }
  improve_on(with_shortcuts(roadmap, best->places, interrupt), best->places.size());
  improve_on(with_flatter_bends(roadmap, best->places), best->places.size());

  const std::vector<Place> finer = subdivided(terrain, best->places);
  Graph graph = with_shortcuts(roadmap, finer, interrupt);
  const bool keeps_whole_margin = terrain.size().wall_margin >= terrain.size().margin;
  if (keeps_whole_margin && !(trip.start == trip.goal)) add_alternative(roadmap, graph, shortest);
  improve_on(graph, finer.size());
  return best->track;
}

}  // namespace mrmp
