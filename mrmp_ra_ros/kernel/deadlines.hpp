// How late a robot can be at each node, if robots that park for good are going to shut its goal in.
#pragma once

#include "queue.hpp"
#include "table.hpp"
#include "trip.hpp"

namespace mrmp {

// A search from the goal, latest first, that knows only those robots. It is taken a node at a time, so that it can run
// beside the search for a track. That one would else try the whole floor at all times before it gave up.
class Deadlines {
 public:
  explicit Deadlines(const Problem& problem);

  // To be called at each step of the other search.
  void advance();
  // No robot that is at this node any later can reach the goal. The bound falls as the search advances.
  double at(int node);

 private:
  struct Entry {
    double latest = -kInfinity;
  };
  struct Queued {
    double priority;  // the negated deadline
    int node;
  };

  double shut_from(int from, int to) const;

  const Problem& problem_;
  Table<Entry> entries_;
  Queue<Queued> open_;
  size_t calls_ = 0;
};

}  // namespace mrmp
