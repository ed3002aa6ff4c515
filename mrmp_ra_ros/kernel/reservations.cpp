#include "reservations.hpp"

namespace mrmp {
namespace {

constexpr double kClaimCellSize = 8;  // radii
constexpr double kCellSize = 4;       // radii: most edges of a roadmap then lie in one or two cells
constexpr double kLongestPiece = 3;   // cells; longer moves are cut up, so that a cell knows roughly when each passes

template <typename Item>
void erase_owned(std::vector<Item>& items, int owner) {
  items.erase(std::remove_if(items.begin(), items.end(), [&](const Item& item) { return item.owner == owner; }),
              items.end());
}

}  // namespace

Reservations::Reservations(const Box& bounds, double largest_radius)
    : largest_radius_(largest_radius),
      cells_(Grid(bounds, kCellSize * largest_radius)),
      claims_(Grid(bounds, kClaimCellSize * largest_radius)) {}

void Reservations::reserve(int owner, double radius, const Track& track) {
  for (size_t k = 0; k + 1 < track.t.size(); ++k) {
    const SteadyMotion step = track.step(k);
    const double duration = step.time.end - step.time.begin;
    const int pieces = pieces_of(distance(track.points[k], track.points[k + 1]), kLongestPiece * cells_.cell_size());
    for (int piece = 0; piece < pieces; ++piece) {
      const double begin = step.time.begin + duration * piece / pieces;
      const double end = piece + 1 == pieces ? step.time.end : step.time.begin + duration * (piece + 1) / pieces;
      const Reservation reservation{{step.at(begin), step.velocity, {begin, end}}, radius, owner, false};
      add(reservation);
      put_off_claims(reservation);
    }
  }
}

void Reservations::hold(int owner, double radius, Point place, Interval time) {
  add(Reservation{{place, {}, time}, radius, owner, false});
}

void Reservations::park(int owner, double radius, Point place, double since, double eviction_price) {
  add(Reservation{{place, {}, {since, kInfinity}}, radius, owner, eviction_price < kInfinity});
  add(Claim{place, radius, since, eviction_price, owner});
}

void Reservations::expect(int owner, double radius, Point goal, double due) {
  for_each_near(goal, goal, {due, kInfinity}, [&](const Reservation& other) {
    const Interval visit = visit_to(goal, other.motion, (radius + other.radius) * (1 - kTolerance));
    if (other.owner != owner && !visit.empty() && visit.end < kInfinity) due = std::max(due, visit.end);
  });
  add(Claim{goal, radius, due, 0, owner});
}

void Reservations::release(int owner) {
  cells_.release(owner, [&](Cell& cell) {
    erase_owned(cell.moves, owner);
    erase_owned(cell.rests, owner);
  });
  claims_.release(owner, [&](std::vector<Claim>& claims) { erase_owned(claims, owner); });
}

void Reservations::add(const Reservation& reservation) {
  const SteadyMotion& motion = reservation.motion;
  const auto earlier = [](const Reservation& a, const Reservation& b) {
    return a.motion.time.begin < b.motion.time.begin;
  };
  const double reach = reservation.radius + largest_radius_;
  cells_.write_each(reservation.owner, motion.origin, motion.last_place(), reach, [&](Cell& listed) {
    if (motion.velocity == Point{}) {
      listed.rests.push_back(reservation);
    } else {
      listed.moves.insert(std::upper_bound(listed.moves.begin(), listed.moves.end(), reservation, earlier),
                          reservation);
      listed.longest_move = std::max(listed.longest_move, motion.time.end - motion.time.begin + kSameTime);
    }
  });
}

void Reservations::add(const Claim& claim) {
  claims_.write_each(claim.owner, claim.place, claim.place, claim.radius + largest_radius_,
                     [&](std::vector<Claim>& claims) { claims.push_back(claim); });
}

void Reservations::put_off_claims(const Reservation& passing) {
  // Every copy of a claim that the robot touches lies within this reach.
  const double reach = passing.radius + 3 * largest_radius_;
  claims_.update_each(passing.motion.origin, passing.motion.last_place(), reach, [&](std::vector<Claim>& claims) {
    for (Claim& claim : claims) {
      if (claim.price > 0 || claim.due >= passing.motion.time.end) continue;
      const Interval visit = visit_to(claim.place, passing.motion, (claim.radius + passing.radius) * (1 - kTolerance));
      if (!visit.empty()) claim.due = std::max(claim.due, visit.end);
    }
  });
}

}  // namespace mrmp
