// Where a robot of one size may drive, which way, and how fast.
#pragma once

#include "walls.hpp"
#include "zones.hpp"

namespace mrmp {

struct Size {
  double radius;
  double margin;
  double wall_margin;

  double r() const { return radius + margin; }           // kept from walls where there is room
  double tight() const { return radius + wall_margin; }  // kept from walls everywhere
};

// A point, and how far it is from the walls, up to r.
struct Place {
  Point point;
  double clearance = 0;
};

class Terrain {
 public:
  Terrain(Walls walls, std::vector<Zone> zones, Size size)
      : walls_(std::move(walls)), zones_(std::move(zones)), size_(size) {}

  const Walls& walls() const { return walls_; }
  const std::vector<Zone>& zones() const { return zones_; }
  const Size& size() const { return size_; }
  // Slow zones are taken as this much larger, since a robot may be that far from where it is thought to be.
  double zone_rim() const { return size_.margin / 2; }

  Place place_at(Point point) const { return {point, walls_.nearest(point, size_.r()).distance}; }

  // A move may come no nearer to the walls than its ends are. Only the middles of doors are within the margin.
  bool passable(const Place& a, const Place& b) const {
    constexpr double kSag = 0.05;  // of r: what a straight move may lose against the curved middle of a door
    const double at_ends = std::min(a.clearance, b.clearance);
    const bool roomy = at_ends >= size_.r() * (1 - kTolerance);
    const double in_a_door = std::min(at_ends, std::max(size_.tight(), at_ends - kSag * size_.r()));
    return walls_.passable(a.point, b.point, roomy ? size_.r() : in_a_door);
  }

  // The share of its top speed at which a robot drives: the share of its margin that the walls leave it.
  double pace(Point a, Point b) const {
    constexpr double kSlowest = 0.3;  // slow enough to follow a path within a few centimetres
    constexpr double kNearlyAll = 0.99;
    if (size_.wall_margin >= size_.margin) return 1;
    const double share = (walls_.gap(a, b, size_.r()) - size_.radius) / size_.margin;
    return share > kNearlyAll ? 1 : std::max(share, kSlowest);
  }

  double zone_speed(Point a, Point b) const {
    double speed = kInfinity;
    for (const Zone& zone : zones_) {
      if (zone.max_speed() < speed && zone.meets(a, b, zone_rim())) speed = zone.max_speed();
    }
    return speed;
  }

  bool permits(Point from, Point to) const {
    return std::none_of(zones_.begin(), zones_.end(), [&](const Zone& zone) { return zone.forbids(from, to); });
  }

  bool may_wait(Point a, Point b) const {
    const auto bans = [&](const Zone& zone) { return zone.no_waiting() && zone.meets(a, b, zone_rim()); };
    return std::none_of(zones_.begin(), zones_.end(), bans);
  }

 private:
  Walls walls_;
  std::vector<Zone> zones_;
  Size size_;
};

}  // namespace mrmp
