// Smoothing is the same search again, on small graphs of a path's own places.
#pragma once

#include "roadmap.hpp"
#include "search.hpp"

namespace mrmp {

class Smoother {
 public:
  Smoother(const Roadmap& roadmap, const Obstacles& obstacles, const Trip& trip, const Prices& prices,
           Interrupt& interrupt);

  // The best timing of a path that is clear of the walls, from the trip's start to its goal.
  std::optional<Solution> along(const Points& path) const;
  // This solution, whose cost has no bends in it yet, or a smoother one that costs no more.
  Solution smoothed(Solution solution) const;

 private:
  // The graph's first nodes are a path of so many places.
  std::optional<Solution> search_on(const Graph& graph, size_t places) const;

  const Roadmap& roadmap_;
  const Obstacles& obstacles_;
  const Trip& trip_;
  Prices prices_;
  Interrupt& interrupt_;
};

}  // namespace mrmp
