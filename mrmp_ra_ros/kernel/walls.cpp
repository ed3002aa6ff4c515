#include "walls.hpp"

#include <numeric>
#include <stdexcept>

namespace mrmp {
namespace {

constexpr double kLeastTurn = 1e-9;  // radians; a corner that turns less is a joint in a straight wall

std::vector<Wall> walls_of(const std::vector<Points>& rings) {
  std::vector<Wall> walls;
  for (const Points& ring : rings) {
    for (size_t k = 0; k < ring.size(); ++k) {
      Wall wall{ring[k], ring[(k + 1) % ring.size()], 0, {}};
      const Point into = wall.a - ring[(k + ring.size() - 1) % ring.size()];
      const double right_turn = angle_between(wall.b - wall.a, into);
      const double normal = angle_of(left_of(wall.b - wall.a));
      if (right_turn > kLeastTurn) wall.normals = {normal, normal + right_turn};
      walls.push_back(wall);
    }
  }
  return walls;
}

// Either way there are only a few cells for each wall.
double cell_size_for(const std::vector<Wall>& walls, const Box& bounds) {
  double total_length = 0;
  for (const Wall& wall : walls) total_length += distance(wall.a, wall.b) + wall.thickness;
  const auto count = static_cast<double>(walls.size());
  return std::max(std::sqrt(bounds.extent().x * bounds.extent().y / count), total_length / count / 2);
}

}  // namespace

Walls::Walls(const std::vector<Points>& rings) {
  add_layer(walls_of(rings));
  if (layers_.empty()) throw std::invalid_argument("a floor needs walls");
}

Walls Walls::with_rings(const std::vector<Points>& rings) const {
  Walls more = *this;
  more.add_layer(walls_of(rings));
  return more;
}

Walls Walls::with_discs(const Points& centres, const std::vector<double>& radii) const {
  std::vector<Wall> quarters;  // so that, as at any corner, the normals span less than half a turn
  for (size_t k = 0; k < centres.size(); ++k) {
    for (int quarter = 0; quarter < 4; ++quarter) {
      quarters.push_back({centres[k], centres[k], radii[k], {quarter * kPi / 2, (quarter + 1) * kPi / 2}});
    }
  }
  Walls more = *this;
  more.add_layer(std::move(quarters));
  return more;
}

Walls Walls::added_to(const Walls& bare) const {
  const auto [theirs, ours] = std::mismatch(bare.layers_.begin(), bare.layers_.end(), layers_.begin(), layers_.end());
  if (theirs != bare.layers_.end()) throw std::invalid_argument("these walls were not made from the bare ones");
  Walls added = *this;
  added.layers_.assign(ours, layers_.end());
  return added;
}

void Walls::add_layer(std::vector<Wall> walls) {
  if (walls.empty()) return;
  Layer layer;
  layer.first_id = layers_.empty() ? 0 : size();
  for (const Wall& wall : walls) {
    layer.bounds.include(wall.a);
    layer.thickest = std::max(layer.thickest, wall.thickness);
  }
  layer.grid = Grid(layer.bounds, cell_size_for(walls, layer.bounds));

  // A counting sort: each cell's counter ends up at the start of its walls.
  auto& starts = layer.cell_starts;
  starts.assign(layer.grid.size() + 1, 0);
  for (const Wall& wall : walls) layer.grid.for_each_cell(wall.a, wall.b, 0, [&](int cell) { ++starts[cell]; });
  if (std::accumulate(starts.begin(), starts.end(), 0.0) > std::numeric_limits<int>::max()) throw std::bad_alloc();
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  layer.listed.resize(starts.back());
  for (int k = 0; k < static_cast<int>(walls.size()); ++k) {
    layer.grid.for_each_cell(walls[k].a, walls[k].b, 0, [&](int cell) { layer.listed[--starts[cell]] = k; });
  }
  layer.walls = std::move(walls);
  layers_.push_back(std::make_shared<const Layer>(std::move(layer)));
}

const Wall& Walls::operator[](int id) const {
  auto layer = layers_.rbegin();
  while (id < (*layer)->first_id) ++layer;
  return (*layer)->walls[id - (*layer)->first_id];
}

bool Walls::passable(Point a, Point b, double radius) const {
  const Point ahead = unit(b - a);
  return !any_near(a, b, radius, [&](int, const Wall& wall) {
    const double reach = (radius + wall.thickness) * (1 - kTolerance);
    if (lies_aside(wall, a, ahead, reach)) return false;
    return squared_distance_between_segments(a, b, wall.a, wall.b) < square(reach);
  });
}

double Walls::gap(Point a, Point b, double most) const {
  double least = most;
  for_each_near(a, b, most, [&](int, const Wall& wall) {
    least = std::min(least, std::sqrt(squared_distance_between_segments(a, b, wall.a, wall.b)) - wall.thickness);
  });
  return least;
}

Contact Walls::nearest(Point point, double within) const {
  Contact nearest{within, point, nullptr};
  for_each_near(point, point, within, [&](int, const Wall& wall) {
    const Point foot = nearest_on_segment(point, wall.a, wall.b);
    if (squared_length(foot - point) < square(nearest.distance + wall.thickness)) {
      nearest = {distance(foot, point) - wall.thickness, foot, &wall};
    }
  });
  return nearest;
}

}  // namespace mrmp
