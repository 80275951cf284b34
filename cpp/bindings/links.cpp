#include "bindings/bindings.hpp"
#include "links/prior.hpp"
#include "links/surrogate.hpp"

namespace pyplace::bindings {
namespace {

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
    scene.subcarriers.emplace_back(std::move(copy), spacing_hz);
  }
  return scene;
}

Array prior(const Array& positions, const Array& probabilities, double sigma_m, int threads) {
  const std::vector<Point3> means = read<Point3>(positions, "positions", {kAny, 3});
  const std::vector<double> weights =
      read<double>(probabilities, "probabilities", {positions.shape(0)});
  Matrix3 result;
  {
    Unlocked unlocked;
    ThreadPool pool(threads);
    WorkMeter meter = meter_for({});
    result = prior_information(means, weights, sigma_m, pool, meter);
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
    ThreadPool pool(threads);
    Matrices matrices;
    fill_information(*scene.kernels, at, placement, pool, matrices);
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

py::tuple surrogate(const Scene& scene, const Array& stations) {
  const Surrogate s = build_surrogate(scene, read_placement(scene, stations));
  const Shape each{count_of(scene)},
      pairs{count_of(scene), static_cast<py::ssize_t>(scene.locations.size())};
  return py::make_tuple(write({s.current}, {}), write(s.along_x, each), write(s.along_y, each),
                        write(s.delay, pairs), write(s.amplitude, pairs));
}

}  // namespace

py::class_<Scene> bind_links(py::module_& module) {
  module.def("prior_information", &prior, "positions"_a, "probabilities"_a, "sigma_m"_a,
             "threads"_a);
  module.def("inverses", &inverses, "matrices"_a, "known_height"_a);
  return py::class_<Scene>(module, "Scene")
      .def(py::init(&make_scene), "positions"_a, "probabilities"_a, "sigma_m"_a, "known_height"_a,
           "prior"_a, "echo_gain"_a, "w"_a, "v"_a, "subcarriers"_a, "spacing_hz"_a)
      .def_property_readonly("kernels",
                             [](const Scene& scene) { return name_of(scene.instructions); })
      .def("information", &information, "stations"_a, "points"_a = py::none(),
           "only"_a = py::none(), "threads"_a = 1)
      .def("surrogate", &surrogate, "stations"_a);
}

}  // namespace pyplace::bindings
