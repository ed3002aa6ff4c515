// Stage I: exact shortest paths for one disc. The tangent graph stands in for the paper's Chen-Wang algorithm.
#pragma once

#include <array>
#include <deque>

#include "arcs.hpp"
#include "interrupt.hpp"
#include "table.hpp"

namespace mrmp {

struct Path {
  Points points;  // a polyline, with chords for the arcs
  double length;  // with the true arcs
};

// Arcs and tangents are found when a search first comes to them, and are kept.
class TangentGraph {
 public:
  TangentGraph(Walls walls, double radius);

  // Between two places where the disc fits. No chord spans more than `chord_angle`.
  // If a way round the walls may exist, but none as short as `longest`, the path has no points and is infinitely long.
  std::optional<Path> shortest_path(Point start, Point goal, double chord_angle, double longest, Interrupt& interrupt);

 private:
  // A tangent that the walls leave open, and the arc that it leads to.
  struct Link {
    int bend;
    int side;
    double leave;
    double arrive;
    double length;
    Point end;
  };
  struct Bend {
    Arc arc;
    std::array<std::optional<std::vector<Link>>, 2> links;  // clockwise and anticlockwise
  };
  // One way of getting onto an arc.
  struct Arrival {
    const Link* link;
    int previous;  // or -1, from the start
    double driven;
  };

  bool is_open(Point a, Point b) const;
  const std::vector<int>& bends_at(int corner);
  const std::vector<Link>& links_from(int bend, int side, Interrupt& interrupt);
  std::vector<Link> find_links(const Arc& arc, int side, Interrupt& interrupt);
  Points polyline(const std::vector<Arrival>& arrivals, int last, double leave, double chord_angle) const;

  Walls walls_;
  double radius_;
  Table<std::optional<std::vector<int>>> bends_by_corner_;
  std::deque<Bend> bends_;
};

}  // namespace mrmp
