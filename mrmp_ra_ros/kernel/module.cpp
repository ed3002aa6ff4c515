// What Python sees. _native.pyi describes it.
#include <mutex>

#include "arguments.hpp"
#include "find_track.hpp"
#include "joint_search.hpp"
#include "precedence.hpp"
#include "shared_tangent_graph.hpp"
#include "waits_module.hpp"

namespace mrmp {
namespace {

// Reservations belong to one planning job. A second thread is a mistake, and is refused.
struct OwnedReservations {
  OwnedReservations(const Walls& walls, double largest_radius)
      : reservations(walls.bounds(), positive(largest_radius, "the radius")) {}

  std::unique_lock<std::mutex> use_with(double radius) {
    number(radius, "the radius", kSmallest, reservations.largest_radius());
    return use();
  }

  std::unique_lock<std::mutex> use() {
    std::unique_lock lock(mutex, std::try_to_lock);
    if (!lock) throw std::runtime_error("the reservations are in use");
    return lock;
  }

  Reservations reservations;
  std::mutex mutex;
};

void bind_walls(py::module_& module) {
  declare<Walls>(module, "Walls")
      .def_static("of", [](const std::vector<PointArray>& rings) { return Walls(rings_of(rings)); })
      .def("with_rings",
           [](const Walls& walls, const std::vector<PointArray>& rings) { return walls.with_rings(rings_of(rings)); })
      .def("with_discs",
           [](const Walls& walls, const PointArray& centres, const FloatArray& radii) {
             return walls.with_discs(points_of(centres), numbers_of(radii, "a radius", centres.size(), kSmallest));
           })
      .def("gaps",
           [](const Walls& walls, const PointArray& a, const PointArray& b, double most) {
             number(most, "the distance", 0);
             return for_segments(a, b, [&](Point from, Point to) { return walls.gap(from, to, most); });
           })
      .def("near", [](const Walls& walls, Complex centre, double within) {
        const Point point = point_of(centre);
        std::vector<int> ids;
        walls.for_each_near(point, point, number(within, "the distance", 0), [&](int id, const Wall& wall) {
          if (squared_distance_to_segment(point, wall.a, wall.b) <= square(within)) ids.push_back(id);
        });
        std::sort(ids.begin(), ids.end());
        ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
        Points a;
        Points b;
        for (const int id : ids) {
          a.push_back(walls[id].a);
          b.push_back(walls[id].b);
        }
        return py::make_tuple(array_of(a), array_of(b));
      });

  declare<SharedTangentGraph>(module, "TangentGraph")
      .def_static("of",
                  [](const Walls& walls, double radius) { return std::make_shared<SharedTangentGraph>(walls, radius); })
      .def("among", &graph_among)
      .def("explore", &explore_graph)
      .def("shortest_path",
           [](SharedTangentGraph& shared, Complex start, Complex goal, double chord_angle,
              double longest) -> py::object {
             const Point from = point_of(start);
             const Point to = point_of(goal);
             number(chord_angle, "the chord's angle", kTolerance);
             number(longest, "the length", 0, kInfinity);
             const auto path = without_gil([&](Interrupt& interrupt) {
               const std::lock_guard lock(shared.mutex);
               return shared.graph.shortest_path(from, to, chord_angle, longest, interrupt);
             });
             if (!path) return py::none();
             return py::make_tuple(array_of(path->points), path->length);
           });
}

using ZoneArgument = std::tuple<PointArray, std::optional<double>, double, bool>;

Terrain terrain_of(const Walls& walls, const std::vector<ZoneArgument>& zones, double radius, double margin,
                   double wall_margin) {
  std::vector<Zone> checked;
  for (const auto& [corners, one_way, max_speed, no_waiting] : zones) {
    number(one_way.value_or(0), "a heading");
    checked.emplace_back(ring_of(corners), one_way,
                         std::min(number(max_speed, "a speed", kSmallest, kInfinity), kLargest), no_waiting);
  }
  const Size size{positive(radius, "the radius"), number(margin, "the margin", 0),
                  number(wall_margin, "the wall margin", 0, margin)};
  return {walls, checked, size};
}

void bind_roadmap(py::module_& module) {
  declare<Terrain>(module, "Terrain")
      .def_static("of", &terrain_of)
      .def("speeds",
           [](const Terrain& terrain, const PointArray& a, const PointArray& b, double top_speed) {
             positive(top_speed, "the speed");
             return for_segments(a, b, [&](Point from, Point to) {
               return std::min(top_speed * terrain.pace(from, to), terrain.zone_speed(from, to));
             });
           })
      .def("permits",
           [](const Terrain& terrain, const PointArray& a, const PointArray& b) {
             return for_segments(a, b, [&](Point from, Point to) { return terrain.permits(from, to); });
           })
      .def("may_wait", [](const Terrain& terrain, const PointArray& a, const PointArray& b) {
        return for_segments(a, b, [&](Point from, Point to) { return terrain.may_wait(from, to); });
      });

  declare<Roadmap>(module, "Roadmap")
      .def_static(
          "of",
          [](const Terrain& terrain) {
            return without_gil([&](Interrupt& interrupt) { return std::make_shared<Roadmap>(terrain, interrupt); });
          })
      .def("closed",
           [](Roadmap& roadmap, const std::vector<PointArray>& rings) {
             const std::vector<Points> closed = rings_of(rings);
             const auto open = py::cast(&roadmap, py::return_value_policy::reference).cast<std::shared_ptr<Roadmap>>();
             return without_gil(
                 [&](Interrupt& interrupt) { return std::make_shared<Roadmap>(open, closed, interrupt); });
           })
      .def("size", [](const Roadmap& roadmap) { return roadmap.graph().size(); })
      .def("nodes_near",
           [](const Roadmap& roadmap, const PointArray& path, double within) {
             return array_of(roadmap.nodes_near(points_of(path), number(within, "the distance", 0)));
           })
      .def("travel_times",
           [](const Roadmap& roadmap, const PointArray& sources, const PointArray& targets, double speed) {
             const Points from = points_of(sources);
             const Points to = points_of(targets);
             positive(speed, "the speed");
             const auto table =
                 without_gil([&](Interrupt& interrupt) { return roadmap.travel_times(from, to, speed, interrupt); });
             return array_of(table).reshape({sources.size(), targets.size()});
           });
}

Obstacles obstacles_for(const OwnedReservations& owned, int owner, double radius, Point start, double now) {
  return {owned.reservations, owner, radius, start, number(now, "the time")};
}

double time_or_never(double time) { return time == kInfinity ? time : number(time, "the time"); }

void bind_reservations(py::module_& module) {
  declare<OwnedReservations>(module, "Reservations")
      .def_static("on",
                  [](const Walls& walls, double largest_radius) {
                    return std::make_shared<OwnedReservations>(walls, largest_radius);
                  })
      .def("reserve",
           [](OwnedReservations& owned, int owner, double radius, const FloatArray& t, const PointArray& points) {
             const auto lock = owned.use_with(radius);
             owned.reservations.reserve(owner, radius, track_of(t, points));
           })
      .def("hold",
           [](OwnedReservations& owned, int owner, double radius, Complex place, double since, double until) {
             const auto lock = owned.use_with(radius);
             owned.reservations.hold(owner, radius, point_of(place),
                                     {number(since, "the time"), number(until, "the time", since)});
           })
      .def("park",
           [](OwnedReservations& owned, int owner, double radius, Complex place, double since, double price) {
             const auto lock = owned.use_with(radius);
             owned.reservations.park(owner, radius, point_of(place), number(since, "the time"),
                                     price == kInfinity ? price : positive(price, "the price"));
           })
      .def("expect",
           [](OwnedReservations& owned, int owner, double radius, Complex goal, double due) {
             const auto lock = owned.use_with(radius);
             owned.reservations.expect(owner, radius, point_of(goal), number(due, "the time"));
           })
      .def("release",
           [](OwnedReservations& owned, int owner) {
             const auto lock = owned.use();
             owned.reservations.release(owner);
           })
      .def("clashes",
           [](OwnedReservations& owned, int owner, double radius, const FloatArray& t, const PointArray& points,
              double until, double slack) {
             const auto lock = owned.use_with(radius);
             const Track track = track_of(t, points);
             return obstacles_for(owned, owner, radius, track.points[0], track.t[0])
                 .clashes(track, time_or_never(until), number(slack, "the slack", 0, 1));
           })
      .def("last_passing",
           [](OwnedReservations& owned, int owner, double radius, const PointArray& path, double now) {
             const auto lock = owned.use_with(radius);
             return obstacles_for(owned, owner, radius, {}, now).last_passing(points_of(path));
           })
      .def("safe_intervals",
           [](OwnedReservations& owned, int owner, double radius, Complex place, double now) {
             const auto lock = owned.use_with(radius);
             std::vector<std::pair<double, double>> intervals;
             for (const Interval safe :
                  obstacles_for(owned, owner, radius, {}, now).safe_intervals(point_of(place), now, false)) {
               intervals.emplace_back(safe.begin, safe.end);
             }
             return intervals;
           })
      .def("departures", [](OwnedReservations& owned, int owner, double radius, Complex a, Complex b, double duration,
                            double now) {
        const auto lock = owned.use_with(radius);
        const Obstacles obstacles = obstacles_for(owned, owner, radius, {}, now);
        const double earliest = obstacles.earliest_departure(
            point_of(a), point_of(b), positive(duration, "the duration"), {now, kInfinity}, false);
        return std::pair(earliest, earliest < kInfinity
                                       ? obstacles.latest_departure(point_of(a), point_of(b), duration, earliest, false)
                                       : earliest);
      });
}

Prices prices_of(const std::array<double, 6>& values) {
  for (const double value : values) number(value, "a price", 0, 1e6);
  return {values[0], values[1], values[2], values[3], values[4], values[5]};
}

using TripArgument = std::tuple<int, Complex, Complex, double, double, bool>;

py::object find(const Roadmap& roadmap, OwnedReservations& owned, const TripArgument& trip_values,
                const std::array<double, 6>& price_values, const PointArray& shortest, bool through_shortest) {
  const auto& [owner, start, goal, departure, speed, pinned] = trip_values;
  const Trip trip{owner, point_of(start), point_of(goal), number(departure, "the time"), positive(speed, "the speed"),
                  pinned};
  const Prices prices = prices_of(price_values);
  const Points path = points_of(shortest);
  const auto lock = owned.use_with(roadmap.terrain().size().r());
  const auto track = without_gil([&](Interrupt& interrupt) {
    return find_track(roadmap, owned.reservations, trip, prices, path, through_shortest, interrupt);
  });
  if (!track) return py::none();
  return py::make_tuple(array_of(track->t), array_of(track->points));
}

using HopArgument = std::tuple<int, int, PointArray>;
using LayoutArgument = std::tuple<double, PointArray, std::vector<bool>, std::vector<HopArgument>>;
using PlayerArgument = std::tuple<size_t, int, int>;

Layout layout_of(const LayoutArgument& values) {
  constexpr size_t kMostPlaces = 4096;  // a table for each pair of robots grows with the square
  const auto& [radius, places, may_rest, hop_values] = values;
  const size_t count = may_rest.size();
  require(count == static_cast<size_t>(places.size()) && count <= kMostPlaces, "the places do not fit a layout");
  std::vector<Hop> hops;
  for (const auto& [from, to, points] : hop_values) {
    const Points path = points_of(points);
    hops.push_back({index_into(count, from), index_into(count, to), path, length_of(path)});
  }
  return {positive(radius, "the radius"), points_of(places), may_rest, hops};
}

py::object find_moves(const std::vector<LayoutArgument>& layout_values, const std::vector<PlayerArgument>& robots,
                      double handover, double greed, size_t most_states) {
  std::vector<Layout> layouts;
  std::transform(layout_values.begin(), layout_values.end(), std::back_inserter(layouts), layout_of);
  std::vector<Player> players;
  for (const auto& [which, start, goal] : robots) {
    require(which < layouts.size(), "there is no such layout");
    const size_t places = layouts[which].size();
    players.push_back(
        {&layouts[which], index_into(places, start), goal == kAnywhere ? goal : index_into(places, goal)});
  }
  number(handover, "the price", 0);
  number(greed, "the weight", 0);
  const auto moves = without_gil(
      [&](Interrupt& interrupt) { return search_jointly(players, handover, greed, most_states, interrupt); });
  if (!moves) return py::none();
  py::list found;
  for (const Move& move : *moves) found.append(py::make_tuple(move.robot, move.hop));
  return found;
}

}  // namespace
}  // namespace mrmp

PYBIND11_MODULE(_native, module) {
  module.attr("TOLERANCE") = mrmp::kTolerance;
  module.attr("SAME_TIME") = mrmp::kSameTime;
  module.attr("SAME_MARK") = mrmp::kSameMark;
  mrmp::bind_walls(module);
  mrmp::bind_roadmap(module);
  mrmp::bind_reservations(module);
  mrmp::bind_waits(module);
  module.def("find_track", &mrmp::find);
  module.def("find_moves", &mrmp::find_moves);
}
