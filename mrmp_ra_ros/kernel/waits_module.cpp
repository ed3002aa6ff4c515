#include "waits_module.hpp"

#include "retiming.hpp"

namespace mrmp {
namespace {

// So that a stretch is never halved without end.
constexpr double kLeastMargin = 0.01;  // of the reach
constexpr double kLongestRoute = 1e7;  // metres

using IndexArray = py::array_t<int, py::array::c_style | py::array::forcecast>;
using WaitsArgument = std::tuple<IndexArray, FloatArray, IndexArray, FloatArray>;
using RouteArgument = std::tuple<PointArray, FloatArray, FloatArray, double, double, double>;

std::vector<double> rising(const FloatArray& array, const char* name, size_t count) {
  std::vector<double> values = numbers_of(array, name, count);
  require(!values.empty() && std::is_sorted(values.begin(), values.end()), "marks and times must not fall");
  return values;
}

std::vector<Wait> waits_of(const WaitsArgument& columns, size_t robots) {
  const auto& [waiter, gate, blocker, release] = columns;
  const py::ssize_t count = waiter.size();
  require(gate.size() == count && blocker.size() == count && release.size() == count, "the columns differ in length");
  std::vector<Wait> waits(count);
  for (py::ssize_t k = 0; k < count; ++k) {
    waits[k] = {index_into(robots, waiter.data()[k]), number(gate.data()[k], "a gate"),
                index_into(robots, blocker.data()[k]), number(release.data()[k], "a release", -kLargest, kInfinity)};
  }
  return waits;
}

template <typename Value>
py::array_t<Value> column_of(const std::vector<Wait>& waits, Value Wait::*field) {
  auto array = new_array<Value>(waits.size());
  std::transform(waits.begin(), waits.end(), array.mutable_data(), [&](const Wait& wait) { return wait.*field; });
  return array;
}

py::list retime(const std::vector<RouteArgument>& route_values, const WaitsArgument& wait_values, double lead) {
  std::vector<RouteAhead> routes;
  routes.reserve(route_values.size());
  for (const auto& [points, marks, seconds, begin, end, linger] : route_values) {
    routes.push_back({points_of(points), rising(marks, "a mark", points.size()),
                      rising(seconds, "a time", points.size()), number(begin, "a mark"), number(end, "a mark", begin),
                      number(linger, "a time", 0)});
  }
  const std::vector<Wait> waits = waits_of(wait_values, routes.size());
  number(lead, "the lead", 0);
  py::list motions;
  for (const TimedRoute& motion :
       without_gil([&](Interrupt& interrupt) { return earliest_motions(routes, waits, lead, interrupt); })) {
    motions.append(py::make_tuple(array_of(motion.t), array_of(motion.points), array_of(motion.marks)));
  }
  return motions;
}

std::shared_ptr<Stretches> stretches_for(const std::vector<std::array<double, 3>>& robots, double longest) {
  std::vector<Bulk> bulks;
  bulks.reserve(robots.size());
  for (const auto& [reach, margin, speed] : robots) {
    const double least_margin = positive(reach, "a reach") * kLeastMargin;
    bulks.push_back({reach, number(margin, "a margin", least_margin), positive(speed, "a speed")});
    number(longest, "the length", reach);
  }
  return std::make_shared<Stretches>(bulks, positive(longest, "the length"));
}

}  // namespace

void bind_waits(py::module_& module) {
  module.def("earliest_motions", &retime);
  declare<Stretches>(module, "Stretches")
      .def_static("of", &stretches_for)
      .def("enter",
           [](Stretches& stretches, int robot, const FloatArray& t, const PointArray& points, const FloatArray& marks) {
             const std::vector<double> rising_marks = rising(marks, "a mark", points.size());
             number(rising_marks.back() - rising_marks.front(), "the route's length", 0, kLongestRoute);
             stretches.enter(index_into(stretches.robots(), robot),
                             {rising(t, "a time", points.size()), points_of(points), rising_marks});
           })
      .def("waits", [](const Stretches& stretches, int robot, const std::vector<int>& but, double start_time,
                       double ample_slack) {
        for (const int other : but) index_into(stretches.robots(), other);
        const std::vector<Wait> waits =
            stretches.waits(index_into(stretches.robots(), robot), but, number(start_time, "the time"),
                            number(ample_slack, "the slack", 0));
        return py::make_tuple(column_of(waits, &Wait::waiter), column_of(waits, &Wait::gate),
                              column_of(waits, &Wait::blocker), column_of(waits, &Wait::release));
      });
}

}  // namespace mrmp
