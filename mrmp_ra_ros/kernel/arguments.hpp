// The seam to Python: arguments are checked and copied, so that nothing behind it can be given a bad value.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>

#include "interrupt.hpp"
#include "reservations.hpp"

namespace mrmp {

namespace py = pybind11;

using Complex = std::complex<double>;
using PointArray = py::array_t<Complex, py::array::c_style | py::array::forcecast>;
using FloatArray = py::array_t<double, py::array::c_style | py::array::forcecast>;

// Far beyond what any file may hold, and small enough that no product overflows.
constexpr double kLargest = 1e12;
constexpr double kSmallest = 1e-9;

inline void require(bool holds, const char* rule) {
  if (!holds) throw std::invalid_argument(rule);
}

inline double number(double value, const char* name, double least = -kLargest, double most = kLargest) {
  if (!(value >= least && value <= most)) throw std::invalid_argument(std::string(name) + " is out of range");
  return value;
}

inline double positive(double value, const char* name) { return number(value, name, kSmallest); }

inline int index_into(size_t size, int index) {
  require(index >= 0 && static_cast<size_t>(index) < size, "an index is out of range");
  return index;
}

inline Point point_of(Complex value) {
  return {number(value.real(), "a coordinate"), number(value.imag(), "a coordinate")};
}

inline Points points_of(const PointArray& array) {
  require(array.ndim() == 1, "points must be an array of one dimension");
  Points points(array.size());
  std::transform(array.data(), array.data() + array.size(), points.begin(), point_of);
  return points;
}

inline std::vector<double> numbers_of(const FloatArray& array, const char* name, size_t count,
                                      double least = -kLargest) {
  require(array.ndim() == 1 && static_cast<size_t>(array.size()) == count, "there must be one number for each point");
  std::vector<double> values(count);
  std::transform(array.data(), array.data() + count, values.begin(),
                 [&](double value) { return number(value, name, least); });
  return values;
}

inline Points ring_of(const PointArray& array) {
  require(array.size() >= 3, "a ring needs three corners");
  return points_of(array);
}

inline std::vector<Points> rings_of(const std::vector<PointArray>& arrays) {
  std::vector<Points> rings(arrays.size());
  std::transform(arrays.begin(), arrays.end(), rings.begin(), ring_of);
  return rings;
}

inline Track track_of(const FloatArray& t, const PointArray& points) {
  Track track{numbers_of(t, "a time", points.size()), points_of(points)};
  require(!track.t.empty(), "a track needs a waypoint");
  for (size_t k = 0; k + 1 < track.t.size(); ++k) {
    require(track.t[k + 1] > track.t[k] && length(track.step(k).velocity) < kLargest, "times must rise");
  }
  return track;
}

// Instances come from factories, which have no `__new__`: Python could otherwise make one that was never constructed.
template <typename Class>
auto declare(py::module_& module, const char* name) {
  const auto seal = [](PyHeapTypeObject* type) { type->ht_type.tp_flags |= Py_TPFLAGS_DISALLOW_INSTANTIATION; };
  return py::class_<Class, std::shared_ptr<Class>>(module, name, py::is_final(), py::custom_type_setup(seal));
}

// The stride is given, since Ubuntu 24.04's pybind11 would work it out wrongly beside a numpy 2.
template <typename Value>
py::array_t<Value> new_array(size_t size) {
  return py::array_t<Value>(std::vector<size_t>{size}, std::vector<size_t>{sizeof(Value)});
}

inline py::array_t<Complex> array_of(const Points& points) {
  auto array = new_array<Complex>(points.size());
  std::transform(points.begin(), points.end(), array.mutable_data(),
                 [](Point point) { return Complex(point.x, point.y); });
  return array;
}

inline py::array_t<double> array_of(const std::vector<double>& values) {
  auto array = new_array<double>(values.size());
  std::copy(values.begin(), values.end(), array.mutable_data());
  return array;
}

// An array with `answer(a, b)` for each of these segments.
template <typename Answer>
auto for_segments(const PointArray& a, const PointArray& b, Answer answer) {
  const Points from = points_of(a);
  const Points to = points_of(b);
  require(from.size() == to.size(), "each segment needs two ends");
  auto answers = new_array<decltype(answer(Point{}, Point{}))>(from.size());
  std::transform(from.begin(), from.end(), to.begin(), answers.mutable_data(), answer);
  return answers;
}

// Runs `work(interrupt)` while other Python threads go on. A signal's handler can end it by raising.
//
// The lock is not taken back in a destructor, as pybind11's guard does. Python ends a daemon thread that asks for the
// lock during shutdown, and from within a destructor that aborts the process.
template <typename Work>
auto without_gil(Work work) {
  PyThreadState* thread = PyEval_SaveThread();
  Interrupt interrupt([&] {
    PyEval_RestoreThread(thread);
    const bool raised = PyErr_CheckSignals() != 0;
    const std::exception_ptr error = raised ? std::make_exception_ptr(py::error_already_set()) : nullptr;
    thread = PyEval_SaveThread();
    if (error) std::rethrow_exception(error);
  });
  std::optional<decltype(work(interrupt))> result;
  std::exception_ptr error;
  try {
    result.emplace(work(interrupt));
  } catch (const std::exception&) {
    error = std::current_exception();
  }
  PyEval_RestoreThread(thread);
  if (!result) std::rethrow_exception(error);
  return std::move(*result);
}

}  // namespace mrmp
