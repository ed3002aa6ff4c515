// The estimate of a joint search. Each pair of robots is solved exactly, so it knows where two have to go to pass.
#pragma once

#include <map>
#include <tuple>

#include "interrupt.hpp"
#include "layout.hpp"

namespace mrmp {

class PairCosts {
 public:
  PairCosts(const std::vector<Player>& players, Interrupt& interrupt);

  // Each robot's way alone, and what each pair adds to that. It is infinite if some pair cannot get home.
  double estimate(const std::vector<int>& places) const;

 private:
  using Costs = std::vector<float>;

  struct Pair {
    size_t first;
    size_t second;
    int columns;
    const Costs* costs;  // by the first's place, and then the second's
  };

  std::vector<Costs> alone_;
  std::map<std::tuple<size_t, const Layout*, int>, Costs> tables_;  // robots of one size with no goal share theirs
  std::vector<Pair> pairs_;
};

}  // namespace mrmp
