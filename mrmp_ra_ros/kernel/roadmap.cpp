#include "roadmap.hpp"

#include <set>

#include "distances.hpp"
#include "landmarks.hpp"
#include "nodes.hpp"

namespace mrmp {
namespace {

// In r.
constexpr double kWidestAisle = 3;  // half its width; in a wider one, three robots fit abreast
constexpr double kLaneWidth = 0.15;
constexpr double kLaneSampling = 4;
constexpr double kWallSampling = 0.7;

// These keep a roadmap within a few hundred megabytes. On a larger floor, its nodes are further apart.
constexpr double kMostArea = 4e6;  // square units
constexpr double kMostWall = 1e6;  // units

double unit_for(const Terrain& terrain) {
  const Walls& walls = terrain.walls();
  double wall_length = 0;
  for (int id = 0; id < walls.size(); ++id) wall_length += distance(walls[id].a, walls[id].b);
  const Point extent = walls.bounds().extent();
  return std::max(
      {terrain.size().r(), std::sqrt(extent.x * extent.y / kMostArea), (wall_length + length(extent)) / kMostWall});
}

}  // namespace

Roadmap::Roadmap(Terrain terrain, Interrupt& interrupt)
    : terrain_(std::move(terrain)),
      unit_(unit_for(terrain_)),
      graph_(nullptr, Grid(terrain_.walls().bounds(), kReach / 2 * unit_)) {
  const Box& bounds = terrain_.walls().bounds();
  const double r = terrain_.size().r();
  const std::vector<Passage> passages = find_passages(terrain_, 0, kWidestAisle * r, kWallSampling * unit_, interrupt);

  Aisles aisles{Grid(bounds, unit_), {}};
  aisles.cells.resize(aisles.grid.size());
  for (const Passage& passage : passages) {
    const Point across = std::max(passage.half_width - r, 0.0) * left_of(passage.along);
    aisles.grid.for_each_cell(passage.middle - across, passage.middle + across, kWallSampling * r / 2,
                              [&](int cell) { aisles.cells[cell] = true; });
  }
  aisles_ = std::make_shared<const Aisles>(std::move(aisles));

  NodePlacer placer(terrain_, unit_, bounds, nullptr, interrupt);
  placer.along_walls(0, passages);
  placer.round_zones();
  placer.on_lattice();
  add_nodes(placer.placed(), interrupt);
  graph_.compact();
  measure_landmarks(graph_, interrupt);
}

Roadmap::Roadmap(std::shared_ptr<const Roadmap> open, const std::vector<Points>& closed, Interrupt& interrupt)
    : open_(std::move(open)),
      terrain_(open_->terrain_.walls().with_rings(closed), open_->terrain_.zones(), open_->terrain_.size()),
      unit_(open_->unit_),
      aisles_(open_->aisles_),
      graph_(&open_->graph_) {
  const int first_wall = open_->terrain_.walls().size();
  if (first_wall == terrain_.walls().size()) return;
  Box area;
  for (int id = first_wall; id < terrain_.walls().size(); ++id) area.include(terrain_.walls()[id].a);
  graph_ = Graph(&open_->graph_, Grid(area, kReach / 2 * unit_));
  cut_edges_near(first_wall, interrupt);

  const double widest = kWidestAisle * terrain_.size().r();
  NodePlacer placer(terrain_, unit_, area, &open_->graph_, interrupt);
  placer.along_walls(first_wall, find_passages(terrain_, first_wall, widest, kWallSampling * unit_, interrupt));
  add_nodes(placer.placed(), interrupt);
  for (int node = open_->graph_.size(); node < graph_.size(); ++node) inherit_landmarks(graph_, node);
}

void Roadmap::cut_edges_near(int first_wall, Interrupt& interrupt) {
  std::set<int> near;
  for (int id = first_wall; id < terrain_.walls().size(); ++id) {
    interrupt.poll();
    const Wall& wall = terrain_.walls()[id];
    graph_.for_each_near(wall.a, wall.b, (kReachInTheOpen + 1) * unit_, [&](int node) { near.insert(node); });
  }
  for (const int node : near) {
    interrupt.poll();
    const Place& place = graph_.node(node).place;
    const bool stays_open = is_open(terrain_, graph_.node(node));
    const auto is_cut = [&](const Edge& edge) {
      const Node& other = graph_.node(edge.to);
      return !stays_open || !is_open(terrain_, other) || !terrain_.passable(place, other.place);
    };
    std::vector<Edge>& edges = graph_.edges_to_change(node);
    edges.erase(std::remove_if(edges.begin(), edges.end(), is_cut), edges.end());
  }
}

void Roadmap::add_nodes(const std::vector<Node>& nodes, Interrupt& interrupt) {
  for (const Node& node : nodes) {
    interrupt.poll();
    join_to_earlier(graph_, graph_.add(node));
  }
}

void Roadmap::join_to_earlier(Graph& graph, int node) const {
  const Node& here = graph.node(node);
  const Point point = here.place.point;
  graph.for_each_near(point, point, here.reach, [&](int other) {
    const Node& there = graph.node(other);
    if (there.place.point == point || squared_length(there.place.point - point) > square(there.reach)) return;
    if (open_ && !is_open(terrain_, there)) return;
    if (terrain_.passable(here.place, there.place)) graph.join(node, edge_between(graph, node, other));
  });
}

Edge Roadmap::edge_between(const Graph& graph, int from, int to) const {
  const Point a = graph.point(from);
  const Point b = graph.point(to);
  const double r = terrain_.size().r();
  const double whole = distance(a, b);
  const int samples = pieces_of(whole, kLaneSampling * unit_);
  std::array<double, 2> off_lane{};  // out and back
  for (int k = 0; k < samples; ++k) {
    const Point sample = between(a, b, (k + 0.5) / samples);
    if (!aisles_->cells[aisles_->grid.cell_of(sample)]) continue;
    const Contact wall = terrain_.walls().nearest(sample, (1 + kLaneWidth) * r);
    const double to_the_left = cross(b - a, wall.point - sample);  // zero if no wall is near
    off_lane[0] += to_the_left >= 0 ? 1 : 0;
    off_lane[1] += to_the_left <= 0 ? 1 : 0;
  }
  // Rounded down, so that no robot is too fast.
  const float zone_speed = std::nextafter(static_cast<float>(terrain_.zone_speed(a, b)), 0.0F);
  return {to,
          static_cast<float>(whole),
          zone_speed,
          Share(terrain_.pace(a, b)),
          Share(off_lane[0] / samples),
          Share(off_lane[1] / samples),
          terrain_.permits(a, b),
          terrain_.permits(b, a)};
}

int Roadmap::attach(Graph& layer, Point point) const {
  const int node = layer.add({terrain_.place_at(point), kReachInTheOpen * unit_});
  join_to_earlier(layer, node);
  inherit_landmarks(layer, node);
  return node;
}

Points Roadmap::nodes_near(const Points& path, double within) const {
  std::set<int> near;
  for (size_t k = 1; k < path.size(); ++k) {
    graph_.for_each_near(path[k - 1], path[k], within, [&](int id) { near.insert(id); });
  }
  Points points;
  for (const int id : near) {
    if (is_open(terrain_, graph_.node(id))) points.push_back(graph_.point(id));
  }
  return points;
}

std::vector<double> Roadmap::travel_times(const Points& sources, const Points& targets, double speed,
                                          Interrupt& interrupt) const {
  Graph layer(&graph_, Grid(terrain_.walls().bounds(), kReachInTheOpen * unit_));
  for (const Points* points : {&sources, &targets}) {
    for (const Point point : *points) {
      interrupt.poll();
      attach(layer, point);
    }
  }
  const int first_source = graph_.size();
  const int first_target = first_source + static_cast<int>(sources.size());

  // One search for each of the fewer: forwards from the sources, or backwards from the targets.
  const bool forwards = sources.size() <= targets.size();
  const auto metres_at_top_speed = [&](const Edge& edge) {
    const bool open = forwards ? edge.open_out : edge.open_back;
    return open ? static_cast<float>(edge.length * speed / edge.speed(speed)) : kUnreached;
  };
  std::vector<double> table(sources.size() * targets.size());
  for (size_t from = 0; from < std::min(sources.size(), targets.size()); ++from) {
    const int origin = (forwards ? first_source : first_target) + static_cast<int>(from);
    const std::vector<float> metres = distances_from(layer, origin, metres_at_top_speed, interrupt);
    for (size_t to = 0; to < std::max(sources.size(), targets.size()); ++to) {
      const auto [row, column] = forwards ? std::pair(from, to) : std::pair(to, from);
      const double seconds = metres[(forwards ? first_target : first_source) + to] / speed;
      table[row * targets.size() + column] = sources[row] == targets[column] ? 0 : seconds;
    }
  }
  return table;
}

}  // namespace mrmp
