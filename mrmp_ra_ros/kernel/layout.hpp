// The places at which robots of one size may stand during a joint search, and the short ways between them.
#pragma once

#include "plane.hpp"

namespace mrmp {

constexpr int kAnywhere = -1;  // as a goal

struct Hop {
  int from;
  int to;
  Points path;
  double length;
};

class Layout {
 public:
  Layout(double radius, Points places, std::vector<bool> may_rest, std::vector<Hop> hops)
      : radius_(radius),
        places_(std::move(places)),
        may_rest_(std::move(may_rest)),
        hops_(std::move(hops)),
        leaving_(places_.size()),
        arriving_(places_.size()) {
    for (size_t k = 0; k < hops_.size(); ++k) {
      leaving_[hops_[k].from].push_back(static_cast<int>(k));
      arriving_[hops_[k].to].push_back(static_cast<int>(k));
    }
  }

  int size() const { return static_cast<int>(places_.size()); }
  bool may_rest(int place) const { return may_rest_[place]; }
  const Hop& hop(int number) const { return hops_[number]; }
  const std::vector<int>& leaving(int place) const { return leaving_[place]; }
  const std::vector<int>& arriving(int place) const { return arriving_[place]; }

  bool overlaps(int place, const Layout& theirs, int their_place) const {
    return distance(places_[place], theirs.places_[their_place]) < reach_to(theirs);
  }

  // Whether a hop runs into a robot that stands still.
  bool runs_into(const Hop& hop, const Layout& theirs, int their_place) const {
    const Point other = theirs.places_[their_place];
    const double reach = reach_to(theirs);
    if (squared_length(other - places_[hop.from]) > square(hop.length + reach)) return false;
    for (size_t k = 1; k < hop.path.size(); ++k) {
      if (squared_distance_to_segment(other, hop.path[k - 1], hop.path[k]) < square(reach)) return true;
    }
    return false;
  }

 private:
  double reach_to(const Layout& theirs) const { return (radius_ + theirs.radius_) * (1 - kTolerance / 2); }

  double radius_;
  Points places_;
  std::vector<bool> may_rest_;  // if not, a robot there has to be the next to move
  std::vector<Hop> hops_;
  std::vector<std::vector<int>> leaving_;
  std::vector<std::vector<int>> arriving_;
};

// A robot that takes part.
struct Player {
  const Layout* layout;
  int start;
  int goal;
};

}  // namespace mrmp
