#include "nodes.hpp"

namespace mrmp {
namespace {

// In units.
constexpr double kCornersApart = 0.35;  // twice this cost 2 % of distance on scanned maps
constexpr double kLaneStep = 1.6;       // a robot can step aside to a lane almost anywhere
constexpr double kLatticeStep = 2;      // robots on neighbouring nodes just touch
constexpr double kOpen = 4;             // this far from any wall, every other line of the lattice is enough

// In r.
constexpr double kWidestDoor = 1.75;  // half its width; in a wider one, the lanes along its walls serve
constexpr double kSnugDoor = 1.1;     // in a narrower one, the corners have no room for nodes of their own
constexpr double kDoorstep = 0.6;     // before and behind a snug door, so that it can be entered straight
constexpr double kSamePlace = 0.02;
constexpr double kOutsideZone = 0.05;

constexpr double kCornerAngle = kPi / 4;  // of the polygon that stands for an arc
constexpr double kAskew = 0.32;           // radians; a lattice in line with the walls would offer the same few headings

// Where a line crosses the walls, as sorted distances from a. The floor lies between the first two, and so on.
std::vector<double> crossings_of(const Walls& walls, Point a, Point b) {
  const Point ahead = unit(b - a);
  std::vector<std::pair<double, int>> found;
  walls.for_each_near(a, b, 0, [&](int id, const Wall& wall) {
    const double first_aside = cross(ahead, wall.a - a);
    const double second_aside = cross(ahead, wall.b - a);
    if ((first_aside > 0) == (second_aside > 0)) return;
    found.emplace_back(dot(between(wall.a, wall.b, first_aside / (first_aside - second_aside)) - a, ahead), id);
  });
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  std::vector<double> distances(found.size());
  std::transform(found.begin(), found.end(), distances.begin(), [](auto crossing) { return crossing.first; });
  return distances;
}

}  // namespace

NodePlacer::NodePlacer(const Terrain& terrain, double unit, const Box& area, const Graph* existing,
                       Interrupt& interrupt)
    : terrain_(terrain),
      unit_(unit),
      graph_(existing, Grid(area, kLatticeStep * unit)),
      first_new_(graph_.size()),
      interrupt_(interrupt) {}

void NodePlacer::along_walls(int first_wall, const std::vector<Passage>& passages) {
  const Walls& walls = terrain_.walls();
  const double r = terrain_.size().r();
  in_doors(passages);
  for (int id = first_wall; id < walls.size(); ++id) round_corner(walls[id].a, walls[id].normals, r);
  for (int id = first_wall; id < walls.size(); ++id) along_line(walls[id].a, walls[id].b, r);
  for (const Passage& passage : passages) {
    if (passage.half_width < kWidestDoor * r) place(passage.middle, terrain_.size().tight(), kLaneStep / 2 * unit_);
  }
}

void NodePlacer::in_doors(const std::vector<Passage>& passages) {
  const double r = terrain_.size().r();
  const double tight = terrain_.size().tight();
  std::vector<Passage> snug;
  std::copy_if(passages.begin(), passages.end(), std::back_inserter(snug),
               [&](const Passage& passage) { return passage.half_width < kSnugDoor * r; });
  std::stable_sort(snug.begin(), snug.end(),
                   [](const Passage& a, const Passage& b) { return a.half_width < b.half_width; });
  for (const Passage& door : snug) {
    const int before = graph_.size();
    if (door.is_narrowest) place(door.middle, tight, kCornersApart * unit_);
    if (graph_.size() == before || door.half_width > kSnugDoor * tight) continue;
    for (const int side : {1, -1})
      place(door.middle + side * kDoorstep * r * door.along, door.half_width, kSamePlace * r);
  }
  for (const Passage& door : snug) place(door.middle, tight, kCornersApart * unit_);
}

void NodePlacer::round_zones() {
  const double offset = terrain_.zone_rim() + kOutsideZone * terrain_.size().r();
  for (const Zone& zone : terrain_.zones()) {
    const Points& corners = zone.corners();
    for (size_t k = 0; k < corners.size(); ++k) {
      const Point into = corners[k] - corners[(k + corners.size() - 1) % corners.size()];
      const Point next = corners[(k + 1) % corners.size()];
      const double normal = angle_of(into) - kPi / 2;
      round_corner(corners[k], {normal, normal + angle_between(into, next - corners[k])}, offset);
      along_line(corners[k], next, -offset);
    }
  }
}

void NodePlacer::on_lattice() {
  const Walls& walls = terrain_.walls();
  const double step = kLatticeStep * unit_;
  const Point ahead = direction_of(kAskew);
  const Point centre = between(walls.bounds().low, walls.bounds().high, 0.5);
  const int steps_to_rim = pieces_of(length(walls.bounds().extent()) / 2, step) + 1;
  for (int row = -steps_to_rim; row <= steps_to_rim; ++row) {
    const Point first = centre + row * step * left_of(ahead) - steps_to_rim * step * ahead;
    const std::vector<double> crossings = crossings_of(walls, first, first + 2 * steps_to_rim * step * ahead);
    for (size_t k = 0; k + 1 < crossings.size(); k += 2) {
      for (int column = pieces_of(crossings[k], step); column * step < crossings[k + 1]; ++column) {
        const Point point = first + column * step * ahead;
        const bool is_coarse = row % 2 == 0 && column % 2 == 0;
        if (is_coarse || !walls.passable(point, point, kOpen * unit_)) place(point, terrain_.size().r(), unit_);
      }
    }
  }
}

std::vector<Node> NodePlacer::placed() const {
  constexpr double kTile = 32;  // units
  std::vector<Node> nodes;
  for (int id = first_new_; id < graph_.size(); ++id) nodes.push_back(graph_.node(id));
  const auto order = [&](const Node& node) {
    return std::pair(std::floor(node.place.point.y / (kTile * unit_)), node.place.point.x);
  };
  std::stable_sort(nodes.begin(), nodes.end(), [&](const Node& a, const Node& b) { return order(a) < order(b); });
  return nodes;
}

// The corners of a polygon that encloses the arc. Its first and last side continue the lanes.
void NodePlacer::round_corner(Point corner, Interval normals, double radius) {
  if (normals.empty()) return;
  const int count = pieces_of((normals.end - normals.begin) * (1 - kTolerance), kCornerAngle);
  const double angle = (normals.end - normals.begin) / count;
  for (int k = 0; k < count; ++k) {
    const Point outwards = direction_of(normals.begin + (k + 0.5) * angle);
    place(corner + radius / std::cos(angle / 2) * outwards, terrain_.size().r(), kCornersApart * unit_);
  }
}

void NodePlacer::along_line(Point a, Point b, double offset) {
  const int count = pieces_of(distance(a, b), kLaneStep * unit_);
  const Point aside = offset * left_of(unit(b - a));
  for (int k = 0; k < count; ++k)
    place(between(a, b, (k + 0.5) / count) + aside, terrain_.size().r(), kLaneStep / 2 * unit_);
}

void NodePlacer::place(Point point, double least_clearance, double apart) {
  interrupt_.poll();
  bool crowded = false;
  graph_.for_each_near(point, point, apart * (1 - kTolerance),
                       [&](int id) { crowded = crowded || id >= first_new_ || is_open(terrain_, graph_.node(id)); });
  if (crowded || !terrain_.walls().passable(point, point, least_clearance)) return;
  const bool in_the_open = terrain_.walls().passable(point, point, kOpen * unit_);
  graph_.add({terrain_.place_at(point), (in_the_open ? kReachInTheOpen : kReach) * unit_});
}

}  // namespace mrmp
