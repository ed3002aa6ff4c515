#include "smoothing.hpp"

namespace mrmp {
namespace {

constexpr double kCornerCut = 0.2;        // in r; a cut from this far along a polygon's sides just clears the arc
constexpr double kSmoothingGreed = 1.02;  // 1 tries three times the edges, for 0.1 % of distance
constexpr std::array kFlattenings{0.2, 0.4, 0.7};  // shares of the way from a bend to the line past it
constexpr int kShortcutsPerSpan = 4;               // that begin within any one span

void join_forwards(const Roadmap& roadmap, Graph& graph, int from, int to) {
  Edge edge = roadmap.edge_between(graph, from, to);
  edge.open_back = false;
  graph.join(from, edge);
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

}  // namespace

Smoother::Smoother(const Roadmap& roadmap, const Obstacles& obstacles, const Trip& trip, const Prices& prices,
                   Interrupt& interrupt)
    : roadmap_(roadmap), obstacles_(obstacles), trip_(trip), prices_(prices), interrupt_(interrupt) {
  prices_.greed = std::min(prices.greed, kSmoothingGreed);
}

std::optional<Solution> Smoother::along(const Points& path) const {
  std::vector<Place> places(path.size());
  std::transform(path.begin(), path.end(), places.begin(), [](Point point) { return Place{point}; });
  return search_on(in_a_row(roadmap_, places), places.size());
}

Solution Smoother::smoothed(Solution solution) const {
  const std::vector<Place>& places = solution.places;
  if (places.size() == 1) return solution;
  for (size_t k = 2; k < places.size(); ++k) {
    solution.cost += prices_.bend_price(places[k - 2].point, places[k - 1].point, places[k].point);
  }
  const auto improve_on = [&](const Graph& graph, size_t count) {
    auto smoother = search_on(graph, count);
    if (smoother && smoother->cost <= solution.cost) solution = std::move(*smoother);
  };
  improve_on(with_shortcuts(roadmap_, places, interrupt_), places.size());
  const Graph flatter = with_flatter_bends(roadmap_, places);
  if (flatter.size() > static_cast<int>(places.size())) improve_on(flatter, places.size());
  const std::vector<Place> finer = subdivided(roadmap_.terrain(), places);
  improve_on(with_shortcuts(roadmap_, finer, interrupt_), finer.size());
  return solution;
}

std::optional<Solution> Smoother::search_on(const Graph& graph, size_t places) const {
  return search({graph, roadmap_.terrain(), obstacles_, trip_, prices_, 0, static_cast<int>(places) - 1}, interrupt_);
}

}  // namespace mrmp
