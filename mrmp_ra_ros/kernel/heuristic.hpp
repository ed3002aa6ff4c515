// What is left of a trip from each node, if nothing moved: a backward A* that is resumed on demand (Silver's RRA*).
#pragma once

#include "interrupt.hpp"
#include "queue.hpp"
#include "table.hpp"
#include "trip.hpp"

namespace mrmp {

struct Remainder {
  float cost = std::numeric_limits<float>::infinity();  // with the tolls that are due at a guessed time of passing
  float duration = 0;
  bool is_settled = false;
};

class Heuristic {
 public:
  Heuristic(const Problem& problem, Interrupt& interrupt);

  // Resumes the search as far as this node.
  Remainder settle(int node);
  // What is known with no further work: the remainder, or a lower bound.
  Remainder peek(int node);
  // The robot is not at this node any sooner.
  double soonest_at(int node);

 private:
  struct Entry {
    Remainder remainder;
    float from_start = -1;    // a lower bound in seconds, once it is known
    float priority = 0;       // with which it was last queued
    int next = -1;            // on the way to the goal
    bool pays_tolls = false;  // few nodes do, so the tolls of the others' edges are looked up only for the best
  };

  float from_start(int node, Entry& entry) const;
  double tolls(int from, int to);
  void expand(int node);
  bool finds_toll(int node);
  void relax(int settled, const Remainder& after, const Edge& edge);

  const Problem& problem_;
  Interrupt& interrupt_;
  LandmarkDistances start_landmarks_;
  float cost_of_a_second_;
  Table<Entry> entries_;
  Queue<QueuedNode> open_;
};

}  // namespace mrmp
