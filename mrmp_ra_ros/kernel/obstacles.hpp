// The reservations as one robot sees them, from where it stands now.
#pragma once

#include "reservations.hpp"

namespace mrmp {

// A robot that is too near another already may stay that near, and drive off, as long as it comes no nearer.
class Obstacles {
 public:
  Obstacles(const Reservations& reservations, int owner, double radius, Point start, double now);

  // When the robot could stand at a place, from `since` on. Those that last beyond `until` may be too long.
  std::vector<Interval> safe_intervals(Point place, double since, bool at_start, double until = kInfinity) const;
  // The earliest of these times at which it can begin this move; infinite if there is none.
  double earliest_departure(Point a, Point b, double duration, Interval times, bool at_start) const;
  // How long such a departure can be put off: the next time at which the move is blocked.
  double latest_departure(Point a, Point b, double duration, double earliest, bool at_start) const;

  // The owners that the robot would meet on this track, or where it then stays until `until`. Distances may fall
  // short by the share `slack`.
  std::vector<int> clashes(const Track& track, double until, double slack) const;
  // When the last of the others has passed this polyline, or come to rest by it.
  double last_passing(const Points& path) const;

  // Calls `visit(claim)` for each claim that a move leaves behind it.
  template <typename Visit>
  void for_each_claim_passed(Point a, Point b, Visit visit) const {
    visited_.clear();
    reservations_.for_each_claims_near(a, b, [&](const std::vector<Claim>& claims) {
      for (const Claim& claim : claims) {
        const double squared_reach = square((radius_ + claim.radius) * (1 - kTolerance));
        if (squared_distance_to_segment(claim.place, a, b) >= squared_reach) continue;
        if (claim.owner == owner_ || squared_length(b - claim.place) < squared_reach) continue;
        const auto same = [&](const Claim* other) {
          return other->owner == claim.owner && other->place == claim.place;
        };
        if (std::any_of(visited_.begin(), visited_.end(), same)) continue;
        visited_.push_back(&claim);
        visit(claim);
      }
    });
  }

 private:
  double distance_from(const Reservation& other, bool at_start) const;

  // Calls `visit(reservation)` for those of other robots that may be near a segment during this time.
  template <typename Visit>
  void for_each_other(Point a, Point b, Interval time, Visit visit) const {
    reservations_.for_each_near(a, b, time, [&](const Reservation& other) {
      if (other.owner != owner_) visit(other);
    });
  }

  // The same for a move. A long one is taken in pieces, since it is near each cell for only a part of its time.
  template <typename Visit>
  void for_each_other(const SteadyMotion& move, Visit visit) const {
    constexpr double kLongestPiece = 10;  // radii
    const double duration = move.time.end - move.time.begin;
    const int pieces = pieces_of(length(move.velocity) * duration, kLongestPiece * radius_);
    for (int k = 0; k < pieces; ++k) {
      const Interval time{move.time.begin + duration * k / pieces, move.time.begin + duration * (k + 1) / pieces};
      for_each_other(move.at(time.begin), move.at(time.end), time, visit);
    }
  }

  const Reservations& reservations_;
  int owner_;
  double radius_;
  Point start_;
  double now_;
  std::vector<std::pair<int, double>> too_near_;  // owners, and how far away they are now
  mutable std::vector<const Claim*> visited_;     // kept to save allocations
};

}  // namespace mrmp
