// Checks and copies arrays between NumPy and the core.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cmath>
#include <cstring>
#include <optional>
#include <string>

#include "links/scene.hpp"

namespace pyplace::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Integers = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;
using Shape = std::vector<py::ssize_t>;
constexpr py::ssize_t kAny = -1;

inline std::string describe(const Shape& shape) {
  std::string text;
  for (const py::ssize_t size : shape)
    text += (text.empty() ? "" : ", ") + (size == kAny ? "n" : std::to_string(size));
  return "(" + text + ")";
}

// A copy of a finite array of the expected shape, as records of doubles.
template <class Record>
std::vector<Record> read(const Array& array, const char* name, const Shape& expected,
                         double limit = 1e100) {
  const Shape shape(array.shape(), array.shape() + array.ndim());
  const auto fits = [](py::ssize_t size, py::ssize_t want) { return want == kAny || size == want; };
  if (!std::equal(shape.begin(), shape.end(), expected.begin(), expected.end(), fits))
    throw py::value_error(std::string(name) + " has the shape " + describe(shape) + ", not " +
                          describe(expected));
  // Byte by byte, since NumPy's data need not be aligned.
  const char* bytes = static_cast<const char*>(static_cast<const py::array&>(array).data());
  for (py::ssize_t i = 0; i < array.nbytes(); i += sizeof(double)) {
    double value;
    std::memcpy(&value, bytes + i, sizeof value);
    if (!(std::fabs(value) < limit)) throw py::value_error(std::string(name) + " must be finite");
  }
  std::vector<Record> records(array.nbytes() / sizeof(Record));
  if (!records.empty()) std::memcpy(static_cast<void*>(records.data()), bytes, array.nbytes());
  return records;
}

struct Square3 {
  double m[9];
  Matrix3 upper() const { return {m[0], m[1], m[2], m[4], m[5], m[8]}; }
};

inline py::ssize_t count_of(const Scene& scene) { return static_cast<py::ssize_t>(scene.v.size()); }

// Python's z is the height above the ground at the point's own x and y.
inline std::vector<Point3> read_points(const Scene& scene, const Array& array, const char* name,
                                       const Shape& expected = {kAny, 3}) {
  std::vector<Point3> points = read<Point3>(array, name, expected);
  if (scene.obstacles->has_terrain())
    for (Point3& p : points) p.z += scene.obstacles->ground(p.x, p.y);
  return points;
}

// A station's row is x, y and z. Its azimuth in degrees follows if any kind is directional, and
// then the index of its kind if there are several.
inline py::ssize_t width_of(const Scene& scene) {
  return 3 + scene.is_directional() + (scene.sensors.size() > 1);
}

inline std::size_t to_kind(const Scene& scene, double index) {
  if (!(index >= 0 && index < scene.sensors.size() && index == std::floor(index)))
    throw py::value_error("each station needs the index of one of the sensors");
  return static_cast<std::size_t>(index);
}

// Station number m, as this row describes it.
inline Station to_station(const Scene& scene, std::size_t m, const double* row) {
  const double ground = scene.obstacles->ground(row[0], row[1]);
  const std::size_t kind = scene.sensors.size() > 1 ? to_kind(scene, row[width_of(scene) - 1]) : 0;
  Station station = scene.station(m, {row[0], row[1], row[2] + ground}, kind);
  if (scene.is_directional()) turn_to(station, row[3] * kDegree);
  return station;
}

inline Placement to_placement(const Scene& scene, const double* row) {
  Placement stations;
  for (std::size_t m = 0; m < scene.v.size(); ++m, row += width_of(scene))
    stations.push_back(to_station(scene, m, row));
  return stations;
}

inline Placement read_placement(const Scene& scene, const Array& stations) {
  return to_placement(
      scene, read<double>(stations, "stations", {count_of(scene), width_of(scene)}).data());
}

inline Array write(const std::vector<double>& values) {
  return Array(static_cast<py::ssize_t>(values.size()), values.data());
}

inline Array write(const std::vector<Matrix3>& matrices, Shape shape) {
  shape.insert(shape.end(), {3, 3});
  Array array(shape);
  double* out = array.mutable_data();
  for (const Matrix3& m : matrices)
    for (const double entry : {m.xx, m.xy, m.xz, m.xy, m.yy, m.yz, m.xz, m.yz, m.zz})
      *out++ = entry;
  return array;
}

inline Array write(const Scene& scene, const Placement& stations) {
  Array array(Shape{static_cast<py::ssize_t>(stations.size()), width_of(scene)});
  double* out = array.mutable_data();
  for (const Station& s : stations) {
    *out++ = s.x, *out++ = s.y, *out++ = s.z - scene.obstacles->ground(s.x, s.y);
    if (scene.is_directional()) *out++ = azimuth_of(s) / kDegree;
    if (scene.sensors.size() > 1) *out++ = static_cast<double>(s.kind);
  }
  return array;
}

}  // namespace pyplace::bindings
