// Where the roadmap has its nodes. Each kind is thinned against those that came before it.
#pragma once

#include "graph.hpp"
#include "passages.hpp"

namespace mrmp {

// Lengths in units: r, or more on a floor so vast that the nodes would not fit in memory.
constexpr double kReach = 4.6;           // of an edge: a knight's move on the fine lattice
constexpr double kReachInTheOpen = 9.2;  // and on the coarse one

class NodePlacer {
 public:
  // New nodes keep their distance from those of `existing`, if that is given. `area` is where most will lie.
  NodePlacer(const Terrain& terrain, double unit, const Box& area, const Graph* existing, Interrupt& interrupt);

  void along_walls(int first_wall, const std::vector<Passage>& passages);
  void round_zones();
  void on_lattice();
  // Sorted by place, so that neighbours lie close in memory too.
  std::vector<Node> placed() const;

 private:
  void in_doors(const std::vector<Passage>& passages);
  void round_corner(Point corner, Interval normals, double radius);
  void along_line(Point a, Point b, double offset);
  void place(Point point, double least_clearance, double apart);

  const Terrain& terrain_;
  double unit_;
  Graph graph_;
  int first_new_;
  Interrupt& interrupt_;
};

// Whether a node still has the room that it had, now that there may be further walls.
inline bool is_open(const Terrain& terrain, const Node& node) {
  return terrain.walls().passable(node.place.point, node.place.point, node.place.clearance);
}

}  // namespace mrmp
