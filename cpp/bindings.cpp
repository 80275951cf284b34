// The only file that knows Python. It checks and copies arrays, then lets go of the GIL.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cmath>
#include <cstring>
#include <optional>
#include <string>

#include "certificate.hpp"
#include "peak.hpp"
#include "prior.hpp"
#include "search.hpp"
#include "simulation.hpp"
#include "surrogate.hpp"

namespace py = pybind11;
using namespace pybind11::literals;
using namespace pyplace;

namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Integers = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;
using Shape = std::vector<py::ssize_t>;
using Unlocked = py::gil_scoped_release;
constexpr py::ssize_t kAny = -1;

std::string describe(const Shape& shape) {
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

py::ssize_t count_of(const Scene& scene) { return static_cast<py::ssize_t>(scene.v.size()); }

Placement read_placement(const Scene& scene, const Array& stations) {
  return scene.place(read<Point3>(stations, "stations", {count_of(scene), 3}));
}

Array write(const std::vector<Matrix3>& matrices, Shape shape) {
  shape.insert(shape.end(), {3, 3});
  Array array(shape);
  double* out = array.mutable_data();
  for (const Matrix3& m : matrices)
    for (const double entry : {m.xx, m.xy, m.xz, m.xy, m.yy, m.yz, m.xz, m.yz, m.zz})
      *out++ = entry;
  return array;
}

Array write(const Placement& stations) {
  Array array(Shape{static_cast<py::ssize_t>(stations.size()), 3});
  double* out = array.mutable_data();
  for (const Station& s : stations) *out++ = s.x, *out++ = s.y, *out++ = s.z;
  return array;
}

ObjectiveKind kind_of(const std::string& name) {
  if (name == "pcrb") return ObjectiveKind::kPcrb;
  if (name == "expected") return ObjectiveKind::kExpected;
  if (name == "worst") return ObjectiveKind::kWorst;
  if (name == "confusion") return ObjectiveKind::kConfusion;
  throw py::value_error("unknown objective " + name);
}

// Takes the GIL now and then, so that Ctrl-C and the callback's own errors end the call.
Watch watch_for(py::handle progress, double time_limit_s = kInfinity) {
  return Watch(
      [progress](double fraction) {
        py::gil_scoped_acquire locked;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        if (progress && !progress.is_none()) progress(fraction);
      },
      time_limit_s);
}

Scene make_scene(const Array& positions, const Array& probabilities, double sigma_m,
                 bool known_height, const Array& prior, double echo_gain, double w, const Array& v,
                 const std::vector<Integers>& subcarriers, double spacing_hz) {
  Scene scene;
  const std::vector<Point3> means = read<Point3>(positions, "positions", {kAny, 3});
  scene.locations.assign(means, read<double>(probabilities, "probabilities", {positions.shape(0)}));
  scene.sigma = sigma_m, scene.known_height = known_height;
  scene.prior = read<Square3>(prior, "prior", {3, 3})[0].upper();
  scene.echo_gain = echo_gain, scene.w = w;
  scene.v = read<double>(v, "v", {static_cast<py::ssize_t>(subcarriers.size())});
  if (scene.v.empty() || !(sigma_m > 0))
    throw py::value_error("expected stations and a positive sigma");
  for (const py::array& numbers : subcarriers) {
    std::vector<std::int64_t> copy(numbers.size());
    if (!copy.empty()) std::memcpy(copy.data(), numbers.data(), numbers.nbytes());
    scene.combs.emplace_back(std::move(copy), spacing_hz);
  }
  return scene;
}

// Holds on to its scene, so that the two can never be mismatched.
struct SiteInScene {
  const Scene& scene;
  Site site;
};

SiteInScene make_site(const Scene& scene, const Array& stations, std::size_t fixed_count,
                      const std::vector<Array>& rings, bool bounded, double min_separation_m,
                      double min_target_distance_m, const Array& candidates) {
  std::vector<std::vector<Point2>> corners;
  for (const Array& ring : rings) corners.push_back(read<Point2>(ring, "a ring", {kAny, 2}));
  return {scene, Site(scene, {Area(corners, bounded), min_separation_m, min_target_distance_m,
                              read<Point3>(stations, "stations", {count_of(scene), 3}), fixed_count,
                              read<Point3>(candidates, "candidates", {kAny, 3})})};
}

Array prior(const Array& positions, const Array& probabilities, double sigma_m, int threads) {
  const std::vector<Point3> means = read<Point3>(positions, "positions", {kAny, 3});
  const std::vector<double> weights =
      read<double>(probabilities, "probabilities", {positions.shape(0)});
  Matrix3 result;
  {
    Unlocked unlocked;
    Team team(threads);
    Watch watch = watch_for({});
    result = prior_information(means, weights, sigma_m, team, watch);
  }
  return write({result}, {});
}

Array information(const Scene& scene, const Array& stations, const std::optional<Array>& points,
                  std::optional<std::size_t> only, int threads) {
  Placement placement = read_placement(scene, stations);
  if (only) placement = {placement.at(*only)};
  Points elsewhere;
  if (points) elsewhere.assign(read<Point3>(*points, "points", {kAny, 3}));
  const Points& at = points ? elsewhere : scene.locations;
  std::vector<Matrix3> result(at.size());
  {
    Unlocked unlocked;
    Team team(threads);
    Matrices matrices;
    fill_information(*scene.kernels, at, placement, team, matrices);
    for (std::size_t k = 0; k < result.size(); ++k) result[k] = matrices.get(k);
  }
  return write(result, {static_cast<py::ssize_t>(result.size())});
}

Array inverses(const Array& matrices, bool known_height) {
  std::vector<Matrix3> result;
  for (const Square3& m : read<Square3>(matrices, "matrices", {kAny, 3, 3}, kInfinity))
    result.push_back(inverse(m.upper(), known_height ? 0 : 1));
  return write(result, {matrices.shape(0)});
}

py::tuple evaluate(const Scene& scene, const std::string& objective, const Array& placements,
                   int threads) {
  const std::vector<Point3> all =
      read<Point3>(placements, "placements", {kAny, count_of(scene), 3});
  const ObjectiveKind kind = kind_of(objective);
  const std::size_t count = scene.v.size();
  Array values(placements.shape(0)), gradients(Shape{placements.shape(0), count_of(scene), 2});
  double *value = values.mutable_data(), *gradient = gradients.mutable_data();
  {
    Unlocked unlocked;
    Team team(threads);
    Watch watch = watch_for({});
    const auto function = make_objective(kind, scene, team, watch);
    std::vector<Point2> slopes(count);
    for (auto first = all.begin(); first != all.end(); first += count) {
      const Evaluation result =
          function->evaluate(scene.place({first, first + count}), slopes.data());
      *value++ = result.value;
      for (const Point2& slope : slopes)
        *gradient++ = slope.x * result.value_per_cost,
        *gradient++ = slope.y * result.value_per_cost;
    }
  }
  return py::make_tuple(values, gradients);
}

py::tuple surrogate(const Scene& scene, const Array& stations) {
  const Surrogate s = build_surrogate(scene, read_placement(scene, stations));
  const Shape each{count_of(scene)},
      pairs{count_of(scene), static_cast<py::ssize_t>(scene.locations.size())};
  return py::make_tuple(write({s.current}, {}), write(s.along_x, each), write(s.along_y, each),
                        write(s.delay, pairs), write(s.amplitude, pairs));
}

std::optional<Array> settle(const SiteInScene& in, const Array& stations) {
  Placement placement = read_placement(in.scene, stations);
  Random random(0);
  if (!(Unlocked(), in.site.settle(placement, random))) return std::nullopt;
  return write(placement);
}

py::tuple run_search(const SiteInScene& in, const std::string& objective,
                     const std::optional<Array>& start, std::uint64_t seed, double effort,
                     double time_limit_s, int threads, const py::object& progress) {
  SearchSettings settings{seed, effort, {}};
  if (start) settings.start = read<Point3>(*start, "start", {count_of(in.scene), 3});
  if (!(effort >= 0)) throw py::value_error("effort must be 0 or more");
  const ObjectiveKind kind = kind_of(objective);
  SearchResult result;
  {
    Unlocked unlocked;
    Team team(threads);
    Watch watch = watch_for(progress, time_limit_s);
    result =
        search(in.scene, in.site, *make_objective(kind, in.scene, team, watch), settings, watch);
  }
  const char* statuses[] = {"converged", "time_limit", "infeasible"};
  return py::make_tuple(statuses[static_cast<int>(result.status)], write(result.stations),
                        result.history);
}

double certify(const SiteInScene& in, const std::string& objective, const Array& stations,
               double effort, double time_limit_s, int threads, const py::object& progress) {
  const Placement placement = read_placement(in.scene, stations);
  const ObjectiveKind kind = kind_of(objective);
  Unlocked unlocked;
  Team team(threads);
  Watch watch = watch_for(progress, time_limit_s);
  return lower_bound(in.scene, in.site, kind, placement, effort, team, watch);
}

// The certificate's inner step on its own, so that tests can check it against points.
double box_bound(const SiteInScene& in, const Array& g, const Array& centre, double half_width_m) {
  const Points& locations = in.scene.locations;
  const std::vector<Square3> given =
      read<Square3>(g, "g", {static_cast<py::ssize_t>(locations.size()), 3, 3});
  const Point3 at = read<Point3>(centre, "centre", {3})[0];
  Matrices matrices;
  matrices.fit(locations);
  for (std::size_t k = 0; k < given.size(); ++k) matrices.set(k, given[k].upper());
  const Station station{at.x, at.y, at.z, in.scene.w, in.scene.v[0]};
  return bound_box(in.scene, in.site, {locations.all(), matrices.field()}, station, half_width_m)
      .upper_bound;
}

py::tuple run_trials(const Scene& scene, const Array& stations, bool use_map, bool steady,
                     std::uint64_t seed, std::uint64_t first_trial, std::size_t trials, int threads,
                     const py::object& progress) {
  const Placement placement = read_placement(scene, stations);
  py::array_t<float> errors(static_cast<py::ssize_t>(trials));
  py::array_t<std::int32_t> locations(static_cast<py::ssize_t>(trials));
  float* error = errors.mutable_data();
  std::int32_t* location = locations.mutable_data();
  {
    Unlocked unlocked;
    Watch watch = watch_for(progress);
    simulate(scene, placement, {use_map, steady, seed, first_trial, trials}, threads, watch,
             {error, location});
  }
  return py::make_tuple(errors, locations);
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  module.doc() = "The numerical core of pyplace. Private: see _core.pyi.";
  module.def("prior_information", &prior, "positions"_a, "probabilities"_a, "sigma_m"_a,
             "threads"_a);
  module.def("inverses", &inverses, "matrices"_a, "known_height"_a);
  py::class_<Scene>(module, "Scene")
      .def(py::init(&make_scene), "positions"_a, "probabilities"_a, "sigma_m"_a, "known_height"_a,
           "prior"_a, "echo_gain"_a, "w"_a, "v"_a, "subcarriers"_a, "spacing_hz"_a)
      .def_property_readonly("kernels", [](const Scene& scene) { return scene.kernels->name; })
      .def("information", &information, "stations"_a, "points"_a = py::none(),
           "only"_a = py::none(), "threads"_a = 1)
      .def("evaluate", &evaluate, "objective"_a, "placements"_a, "threads"_a = 1)
      .def("surrogate", &surrogate, "stations"_a)
      .def("simulate", &run_trials, "stations"_a, "use_map"_a, "steady"_a, "seed"_a,
           "first_trial"_a, "trials"_a, "threads"_a, "progress"_a);
  py::class_<SiteInScene>(module, "Site")
      .def(py::init(&make_site), py::keep_alive<1, 2>(), "scene"_a, "stations"_a, "fixed_count"_a,
           "rings"_a, "bounded"_a, "min_separation_m"_a, "min_target_distance_m"_a, "candidates"_a)
      .def("settle", &settle, "stations"_a)
      .def("search", &run_search, "objective"_a, "start"_a, "seed"_a, "effort"_a, "time_limit_s"_a,
           "threads"_a, "progress"_a)
      .def("lower_bound", &certify, "objective"_a, "stations"_a, "effort"_a, "time_limit_s"_a,
           "threads"_a, "progress"_a)
      .def("box_bound", &box_bound, "g"_a, "centre"_a, "half_width_m"_a);
}
