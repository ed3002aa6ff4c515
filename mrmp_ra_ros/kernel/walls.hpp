// The walls of a floor, sorted into a grid.
#pragma once

#include <memory>

#include "grid.hpp"

namespace mrmp {

// A straight piece with the floor on its left. A parked robot is a wall of no length, and of some thickness.
struct Wall {
  Point a;
  Point b;
  double thickness = 0;
  Interval normals;  // the directions that face away from the corner at a; empty unless that is convex
};

// Whether all of the wall is at least this far to one side of a line. That is much quicker to tell than its distance.
inline bool lies_aside(const Wall& wall, Point on_line, Point ahead, double apart) {
  const double first = cross(ahead, wall.a - on_line);
  const double second = cross(ahead, wall.b - on_line);
  return std::min(first, second) >= apart || std::max(first, second) <= -apart;
}

struct Contact {
  double distance = kInfinity;
  Point point;
  const Wall* wall = nullptr;  // null if no wall is near
};

// A closure is a further layer on top of the map's. Layers never change and are shared, so a copy is cheap.
class Walls {
 public:
  explicit Walls(const std::vector<Points>& rings);
  Walls with_rings(const std::vector<Points>& rings) const;
  Walls with_discs(const Points& centres, const std::vector<double>& radii) const;
  // Only the layers that were added to `bare`, with the ids that they have here.
  Walls added_to(const Walls& bare) const;

  int size() const { return layers_.back()->first_id + static_cast<int>(layers_.back()->walls.size()); }
  const Wall& operator[](int id) const;
  const Box& bounds() const { return layers_.front()->bounds; }
  double cell_size() const { return layers_.front()->grid.cell_size(); }

  // Whether a disc can drive from a to b.
  bool passable(Point a, Point b, double radius) const;
  // The least distance from a segment to a wall, or `most` if that is less.
  double gap(Point a, Point b, double most) const;
  Contact nearest(Point point, double within) const;

  // Calls `visit(id, wall)` until it returns true: at least once for each wall within `reach`, and for some others.
  template <typename Visit>
  bool any_near(Point a, Point b, double reach, Visit visit) const {
    for (const auto& layer : layers_) {
      const Box box = box_of(a, b).grown(reach + layer->thickest);
      if (!box.may_meet(layer->bounds.low, layer->bounds.high)) continue;
      const auto in_run = [&](int first, int last) { return layer->any_in(first, last, box, visit); };
      if (layer->grid.any_run(a, b, reach + layer->thickest, in_run)) return true;
    }
    return false;
  }

  // The same for the walls that may reach into a box.
  template <typename Visit>
  bool any_in(const Box& area, Visit visit) const {
    for (const auto& layer : layers_) {
      const Box box = area.grown(layer->thickest);
      if (!box.may_meet(layer->bounds.low, layer->bounds.high)) continue;
      if (layer->grid.any_run(box, [&](int first, int last) { return layer->any_in(first, last, box, visit); }))
        return true;
    }
    return false;
  }

  template <typename Visit>
  void for_each_near(Point a, Point b, double reach, Visit visit) const {
    any_near(a, b, reach, [&](int id, const Wall& wall) {
      visit(id, wall);
      return false;
    });
  }

 private:
  struct Layer {
    std::vector<Wall> walls;
    int first_id = 0;
    double thickest = 0;
    Box bounds;
    Grid grid;
    std::vector<int> listed;       // the walls of each cell, one cell after another
    std::vector<int> cell_starts;  // in `listed`

    template <typename Visit>
    bool any_in(int first_cell, int last_cell, const Box& box, Visit& visit) const {
      for (int k = cell_starts[first_cell]; k < cell_starts[last_cell + 1]; ++k) {
        const Wall& wall = walls[listed[k]];
        if (box.may_meet(wall.a, wall.b) && visit(first_id + listed[k], wall)) return true;
      }
      return false;
    }
  };

  void add_layer(std::vector<Wall> walls);

  std::vector<std::shared_ptr<const Layer>> layers_;
};

}  // namespace mrmp
