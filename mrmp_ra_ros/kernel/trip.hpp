// What one search is asked for, and what it minimises.
#pragma once

#include "graph.hpp"
#include "obstacles.hpp"

namespace mrmp {

struct Trip {
  int owner;
  Point start;
  Point goal;
  double departure;  // the robot is at its start from this time on
  double speed;
  bool pinned;  // once at its goal, it may not leave
};

// In seconds of arrival time. planning/concurrent/prices.py has the values and the reasons.
struct Prices {
  double driving;    // for each second of driving
  double off_lane;   // for each second off the right-hand lane of an aisle
  double delay;      // for each second that another robot is kept from its goal
  double bend;       // for a right angle; it grows with the square of the angle
  double greed;      // the weight of the heuristic
  double goal_wait;  // the weight, in the heuristic, of waiting for the goal to clear

  double bend_price(Point before, Point at, Point after) const {
    return bend * square(angle_between(at - before, after - at) / (kPi / 2));
  }
};

// One trip on one graph.
struct Problem {
  const Graph& graph;
  const Terrain& terrain;
  const Obstacles& obstacles;
  const Trip& trip;
  Prices prices;
  int start;
  int goal;

  // What an edge costs beyond the time that it takes.
  double surcharge(double duration, Share off_lane) const {
    return duration * (prices.driving + prices.off_lane * off_lane.value());
  }
  double toll(const Claim& claim, double time) const {
    return time > claim.due ? claim.price + prices.delay * (time - claim.due) : 0;
  }
};

}  // namespace mrmp
