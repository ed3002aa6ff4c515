#include "passages.hpp"

namespace mrmp {
namespace {

constexpr double kFacing = -0.17;         // the cosine of 100 degrees, so that a room's square corner is no passage
constexpr double kCornerAngle = kPi / 8;  // between the normals that are tried at a corner
constexpr int kMostShrinkings = 12;       // a disc usually settles after two or three

class PassageFinder {
 public:
  PassageFinder(const Terrain& terrain, double widest)
      : walls_(terrain.walls()), narrowest_(terrain.size().tight() * (1 - kTolerance)), widest_(widest) {}

  // Shrinks a disc that touches the wall at `foot` until no other wall is inside it.
  void probe(Point foot, Point normal) {
    if (!is_free(foot + narrowest_ * normal, narrowest_)) return;
    double radius = widest_;
    Contact other;
    for (int round = 0; round < kMostShrinkings; ++round) {
      const Contact inside = walls_.nearest(foot + radius * normal, radius * (1 - kTolerance / 4));
      if (inside.wall == nullptr) break;
      other = inside;
      radius = squared_length(other.point - foot) / (2 * dot(other.point - foot, normal));
      if (!(radius >= narrowest_ && radius <= widest_)) return;
    }
    const Point middle = foot + radius * normal;
    if (other.wall == nullptr || dot(foot - middle, other.point - middle) > kFacing * square(radius)) return;
    found.push_back({middle, radius, left_of(unit(other.point - foot)), false});
    add_narrowest(foot, nearest_on_segment(foot, other.wall->a, other.wall->b));
  }

  std::vector<Passage> found;

 private:
  bool is_free(Point centre, double radius) const { return walls_.passable(centre, centre, radius); }

  // Samples alone would miss a door that only just fits.
  void add_narrowest(Point foot, Point opposite) {
    const Point middle = between(foot, opposite, 0.5);
    const double half_width = distance(foot, opposite) / 2;
    if (half_width >= narrowest_ && is_free(middle, half_width)) {
      found.push_back({middle, half_width, left_of(unit(opposite - foot)), true});
    }
  }

  const Walls& walls_;
  double narrowest_;
  double widest_;
};

}  // namespace

std::vector<Passage> find_passages(const Terrain& terrain, int first_wall, double widest, double spacing,
                                   Interrupt& interrupt) {
  PassageFinder finder(terrain, widest);
  for (int id = first_wall; id < terrain.walls().size(); ++id) {
    const Wall& wall = terrain.walls()[id];
    const Point normal = left_of(unit(wall.b - wall.a));
    const int samples = pieces_of(distance(wall.a, wall.b), spacing);
    for (int k = 0; k < samples; ++k) {
      interrupt.poll();
      finder.probe(between(wall.a, wall.b, (k + 0.5) / samples), normal);
    }
    if (wall.normals.empty()) continue;
    const double turn = wall.normals.end - wall.normals.begin;
    const int normals = pieces_of(turn * (1 - kTolerance), kCornerAngle);
    for (int k = 0; k <= normals; ++k) finder.probe(wall.a, direction_of(wall.normals.begin + turn * k / normals));
  }
  return std::move(finder.found);
}

}  // namespace mrmp
