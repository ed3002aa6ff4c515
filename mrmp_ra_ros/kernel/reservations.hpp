// All committed motion, sorted into cells.
#pragma once

#include "encounter.hpp"
#include "sparse_cells.hpp"

namespace mrmp {

// Waypoints at rising times.
struct Track {
  std::vector<double> t;
  Points points;

  SteadyMotion step(size_t k) const {
    return {points[k], (1 / (t[k + 1] - t[k])) * (points[k + 1] - points[k]), {t[k], t[k + 1]}};
  }
};

struct Reservation {
  SteadyMotion motion;
  double radius;
  int owner;
  bool yields;  // the owner is parked here, and can be evicted: a search pays to pass, and does not go round
};

// A place where the owner wants to stay from `due` on. Passing later costs the price, and something for the delay.
struct Claim {
  Point place;
  double radius;
  double due;
  double price;  // zero if the owner has no plan yet, and infinite if it cannot be evicted
  int owner;
};

// Each is listed in every cell from which a robot could touch it, so a move reads only the cells that it runs through.
class Reservations {
 public:
  Reservations(const Box& bounds, double largest_radius);

  double largest_radius() const { return largest_radius_; }

  // From the first waypoint to the last. The claims of robots with no plan fall due no sooner than it has passed.
  void reserve(int owner, double radius, const Track& track);
  void hold(int owner, double radius, Point place, Interval time);
  void park(int owner, double radius, Point place, double since, double eviction_price);
  void expect(int owner, double radius, Point goal, double due);
  void release(int owner);

  // Calls `visit(reservation)` for all that may touch a robot on this segment during this time, and for some others.
  template <typename Visit>
  void for_each_near(Point a, Point b, Interval time, Visit visit) const {
    cells_.for_each(a, b, 0, [&](const Cell& cell) {
      const auto is_over = [&](const Reservation& move) {
        return move.motion.time.begin + cell.longest_move < time.begin;
      };
      auto move = std::partition_point(cell.moves.begin(), cell.moves.end(), is_over);
      for (; move != cell.moves.end() && move->motion.time.begin <= time.end; ++move) {
        if (move->motion.time.end >= time.begin) visit(*move);
      }
      for (const Reservation& rest : cell.rests) {
        if (!overlap(rest.motion.time, time).empty()) visit(rest);
      }
    });
  }

  // Calls `visit(claims)` with lists that hold all which a robot on this segment touches.
  template <typename Visit>
  void for_each_claims_near(Point a, Point b, Visit visit) const {
    claims_.for_each(a, b, 0, visit);
  }

 private:
  struct Cell {
    std::vector<Reservation> moves;  // by their begin
    double longest_move = 0;         // seconds
    std::vector<Reservation> rests;
  };

  void add(const Reservation& reservation);
  void add(const Claim& claim);
  void put_off_claims(const Reservation& passing);

  double largest_radius_;
  SparseCells<Cell> cells_;
  SparseCells<std::vector<Claim>> claims_;  // apart, since they are few and are read most often
};

}  // namespace mrmp
