// Stage I: exact shortest paths for one disc. The tangent graph stands in for the paper's Chen-Wang algorithm.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <unordered_map>
#include <unordered_set>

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
  // For walls that were made from those of `bare` by adding some. What these leave as it was is found and kept in
  // `bare`, which has to live as long. Of all the graphs that share one, only one may be used at a time.
  TangentGraph(TangentGraph& bare, Walls walls);

  TangentGraph(const TangentGraph&) = delete;
  TangentGraph& operator=(const TangentGraph&) = delete;

  // Finds all arcs and tangents now, so that no search has to.
  void explore(Interrupt& interrupt);

  // Between two places where the disc fits. No chord spans more than `chord_angle`.
  // If a way round the walls may exist, but none as short as `longest`, the path has no points and is infinitely long.
  std::optional<Path> shortest_path(Point start, Point goal, double chord_angle, double longest, Interrupt& interrupt);

 private:
  struct Bend;
  // A tangent that the walls leave open, and the arc that it leads to.
  struct Link {
    Bend* bend;
    int side;
    double leave;
    double arrive;
    double length;
    Point end;
    std::uint64_t followed_in = 0;  // the last search that did

    // The distance from its end to a place on its arc; infinite if that lies behind.
    double along_arc(double until) const;
  };
  // The links that leave an arc on one side.
  struct Fan {
    std::vector<Link> links;
    Box sight;  // no wall outside it matters to them
  };
  // The shortest ways onto an arc so far, one for each side. They tell most other ways to be longer.
  struct BestWays {
    std::uint64_t search = 0;  // that found them
    std::array<double, 2> driven{kInfinity, kInfinity};
    std::array<double, 2> place{};

    bool beat(double other_driven, const Link& link) const;
    void note(double other_driven, const Link& link);
  };
  struct Bend {
    BestWays best_ways;
    Arc arc;
    int corner;
    const TangentGraph* owner;
    std::array<std::optional<Fan>, 2> fans;  // clockwise and anticlockwise
  };
  // One way of getting onto an arc.
  struct Arrival {
    Link* link;
    int previous;  // or -1, from the start
    double driven;
  };
  // The arcs that can be reached from a goal, in any order.
  struct Flood {
    Fan from_goal;
    std::deque<const Link*> open;
    std::unordered_set<const Fan*> reached;
    size_t calls = 0;
    bool is_needless = false;  // as when it has met the search
  };

  bool is_open(const Walls& walls, Point a, Point b) const;
  bool is_as_bare(int corner) const;
  std::vector<Bend>& bends_at(int corner);
  Fan& fan_from(Bend& bend, int side, Interrupt& interrupt);
  Fan find_fan(const Arc& arc, int side, Interrupt& interrupt);
  Fan mended(const Fan& bare, const Arc& arc, int side, Interrupt& interrupt);
  std::vector<Link> links_to(const std::vector<int>& corners, const Arc& arc, int side);
  bool runs_dry(Flood& flood, Point goal, Interrupt& interrupt);
  static Points polyline(const std::vector<Arrival>& arrivals, int last, double leave, double chord_angle);

  Walls walls_;
  double radius_;
  TangentGraph* bare_ = this;
  Walls added_;  // to the bare ones
  Table<std::optional<std::vector<Bend>>> bends_by_corner_;
  std::unordered_map<const Fan*, Fan> mended_;  // for the bare fans that have added walls in sight
  std::uint64_t searches_ = 0;
};

}  // namespace mrmp
