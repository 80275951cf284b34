#include "bindings/bindings.hpp"
#include "links/drawn_looks.hpp"
#include "links/prior.hpp"
#include "links/sight_lines.hpp"
#include "sensors/kinds.hpp"

namespace pyplace::bindings {
namespace {

Scene make_scene(const Array& positions, const Array& probabilities, double sigma_m,
                 bool known_height, const Array& prior, const std::vector<SensorSettings>& sensors,
                 double w, const Array& v, const std::vector<Integers>& subcarriers,
                 double spacing_hz, const std::optional<std::shared_ptr<Obstacles>>& obstacles,
                 bool has_horizon, bool reaches_horizon) {
  Scene scene;
  scene.has_horizon = has_horizon, scene.reaches_horizon = reaches_horizon;
  if (obstacles) scene.obstacles = *obstacles;
  const std::vector<Point3> means = read_points(scene, positions, "positions");
  scene.locations.assign(means, read<double>(probabilities, "probabilities", {positions.shape(0)}));
  scene.sigma = sigma_m, scene.known_height = known_height;
  scene.prior = read<Square3>(prior, "prior", {3, 3})[0].upper();
  scene.sensors =
      make_sensors(sensors, !scene.obstacles->empty() || reaches_horizon, scene.instructions);
  for (Sensor& sensor : scene.sensors) {
    sensor.settles_side = sensor.measures_direction && (sensor.measures[kAngleUp] || known_height);
    scene.has_pairs |= sensor.is_multistatic;
  }
  if (scene.obstacles->leaks()) add_wall_columns(scene.sensors, scene.information_columns());
  scene.w = w;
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

Scene with_components(Scene scene, const Array& means, const Array& probabilities,
                      const Array& axes, const Array& clearances_m,
                      const std::vector<std::uint32_t>& owners) {
  const py::ssize_t count = means.shape(0);
  Components& components = scene.components = {};
  components.means.assign(read_points(scene, means, "means"),
                          read<double>(probabilities, "probabilities", {count}));
  const auto shapes = read<std::array<Point3, 3>>(axes, "axes", {count, 3, 3});
  const std::vector<double> clearances = read<double>(clearances_m, "clearances_m", {count});
  for (std::size_t k = 0; k < shapes.size(); ++k)
    components.spreads.push_back({shapes[k], clearances[k]});
  if (owners.size() != scene.locations.size() ||
      *std::max_element(owners.begin(), owners.end()) >= shapes.size())
    throw py::value_error("owners must give the component of each location");
  components.owners = owners;
  return scene;
}

Array prior(const Array& positions, const Array& probabilities, double sigma_m, int threads) {
  const std::vector<Point3> means = read<Point3>(positions, "positions", {kAny, 3});
  const std::vector<double> weights =
      read<double>(probabilities, "probabilities", {positions.shape(0)});
  const Matrix3 result = compute(threads, [&](ThreadPool& pool, WorkMeter& meter) {
    return prior_information(means, weights, sigma_m, pool, meter);
  });
  return write({result}, {});
}

Points points_or_locations(const Scene& scene, const std::optional<Array>& given) {
  if (!given) return scene.means();
  Points points;
  points.assign(read_points(scene, *given, "points"));
  return points;
}

Array information(const Scene& scene, const Array& stations, const std::optional<Array>& points,
                  std::optional<std::size_t> only, int threads) {
  Placement placement = read_placement(scene, stations);
  if (only) placement = {placement.at(*only)};
  const Points at = points_or_locations(scene, points);
  std::vector<Matrix3> result(at.size());
  compute(threads, [&](ThreadPool& pool, WorkMeter& meter) {
    SightLines sight(scene, at, pool, meter);
    const StationSpan seen = sight.of(placement);
    Columns field;
    fill_information(scene, at, seen, pool, field);
    for (std::size_t k = 0; k < result.size(); ++k) result[k] = field.matrix(k);
  });
  return write(result, {static_cast<py::ssize_t>(result.size())});
}

// H, and D + B B^T, of sensors/wall_error.hpp. The second is None where no wall adds an error.
py::tuple locator_sums(const Scene& scene, const Array& stations,
                       const std::optional<Array>& points, int threads) {
  const Placement placement = read_placement(scene, stations);
  const Points at = points_or_locations(scene, points);
  const std::size_t walls = scene.wall_column();
  std::vector<Matrix3> matrices(at.size()), excesses(walls ? at.size() : 0);
  compute(threads, [&](ThreadPool& pool, WorkMeter& meter) {
    SightLines sight(scene, at, pool, meter);
    Columns field;
    fill_locator_sums(scene, at, sight.of(placement), pool, field);
    for (std::size_t k = 0; k < matrices.size(); ++k) matrices[k] = field.matrix(k);
    for (std::size_t k = 0; k < excesses.size(); ++k) {
      const auto pull = [&](std::size_t axis) {
        return field.column(walls + kMatrixColumns + axis)[k];
      };
      excesses[k] = field.matrix(k, walls) + outer({pull(0), pull(1), pull(2)});
    }
  });
  const Shape shape{static_cast<py::ssize_t>(at.size())};
  return py::make_tuple(write(matrices, shape),
                        walls ? py::object(write(excesses, shape)) : py::object(py::none()));
}

Scene ignoring_obstacles(Scene scene) {
  scene.ignores_obstacles = true;
  return without_wall_error(std::move(scene));
}

Array angle_axes(const Scene& scene, const Array& stations, const Array& point) {
  const Point3 target = read_points(scene, point, "point", {3})[0];
  Array axes(Shape{count_of(scene), 2, 3});
  double* out = axes.mutable_data();
  for (const Station& station : read_placement(scene, stations)) {
    const Sensor& sensor = scene.sensor_of(station);
    const ExpectedReading reading = sensor.portable->expect(sensor, station, target, 1);
    for (const Point3& axis : {reading.axes[kAngleAcross], reading.axes[kAngleUp]})
      *out++ = axis.x, *out++ = axis.y, *out++ = axis.z;
  }
  return axes;
}

py::tuple stations_needed(const SensorSettings& settings, bool known_height, bool needs_height) {
  const Sensor sensor = make_sensors({settings}, false, InstructionSet::kPortable)[0];
  return py::make_tuple(least_stations(sensor, known_height, Fix::kMirrored, needs_height),
                        least_stations(sensor, known_height, Fix::kSingle, needs_height));
}

bool leaves_one_position(const std::vector<SensorSettings>& settings,
                         const std::vector<std::size_t>& counts, bool known_height,
                         bool needs_height) {
  MeasurementSet measurements(known_height, needs_height);
  for (const Sensor& sensor : make_sensors(settings, false, InstructionSet::kPortable))
    measurements.add(sensor, counts.at(sensor.kind));
  return measurements.fix() == Fix::kSingle;
}

bool is_sum_over_stations(const Scene& scene) {
  return scene.information_columns() == kMatrixColumns && !scene.has_pairs;
}

py::tuple describe_links(const Scene& scene, const Array& stations,
                         const std::optional<Array>& points) {
  const Placement placement = read_placement(scene, stations);
  const Points at = points_or_locations(scene, points);
  const Shape shape{count_of(scene), static_cast<py::ssize_t>(at.size())};
  Array snr(shape);
  py::array_t<bool> live(shape);
  double* snr_out = snr.mutable_data();
  bool* live_out = live.mutable_data();
  compute(1, [&](ThreadPool& pool, WorkMeter& meter) {
    SightLines sight(scene, at, pool, meter);
    const StationSpan seen = sight.of(placement);
    Column snr_row(at.padded_size()), live_row(at.padded_size());
    for (std::size_t m = 0; m < placement.size(); ++m) {
      const Sensor& sensor = scene.sensor_of(placement[m]);
      sensor.kernels->describe(sensor, at.all(), placement[m], links_of(seen, m), snr_row.data(),
                               live_row.data());
      snr_out = std::copy_n(snr_row.begin(), at.size(), snr_out);
      live_out = std::copy_n(live_row.begin(), at.size(), live_out);
    }
  });
  return py::make_tuple(snr, live);
}

py::tuple looks(const Scene& scene, const Array& stations, const Array& points,
                std::size_t min_stations, std::uint64_t seed, int threads, bool needs_height) {
  const Placement placement = read_placement(scene, stations);
  const std::vector<Point3> targets = read_points(scene, points, "points");
  const Goal goal{1, needs_height ? 1 : kInfinity, min_stations, false};
  const std::vector<DrawnLook> drawn = compute(threads, [&](ThreadPool& pool, WorkMeter& meter) {
    return draw_looks(scene, placement, targets, goal, seed, pool, meter);
  });
  std::vector<Matrix3> matrices;
  Integers heard(points.shape(0));
  py::array_t<bool> fixes(points.shape(0));
  for (std::size_t k = 0; k < drawn.size(); ++k) {
    matrices.push_back(drawn[k].information);
    heard.mutable_data()[k] = static_cast<std::int64_t>(drawn[k].heard);
    fixes.mutable_data()[k] = drawn[k].is_fix;
  }
  return py::make_tuple(write(matrices, {points.shape(0)}), heard, fixes);
}

py::array_t<std::uint32_t> order_of(const Array& points) {
  const std::vector<std::uint32_t> order = spatial_order(read<Point3>(points, "points", {kAny, 3}));
  return py::array_t<std::uint32_t>(static_cast<py::ssize_t>(order.size()), order.data());
}

Array inverses(const Array& matrices, bool known_height) {
  std::vector<Matrix3> result;
  for (const Square3& m : read<Square3>(matrices, "matrices", {kAny, 3, 3}, kInfinity))
    result.push_back(inverse(m.upper(), known_height ? 0 : 1));
  return write(result, {matrices.shape(0)});
}

}  // namespace

py::class_<Scene> bind_links(py::module_& module) {
  module.def("prior_information", &prior, "positions"_a, "probabilities"_a, "sigma_m"_a,
             "threads"_a);
  module.def("spatial_order", &order_of, "points"_a);
  module.def("inverses", &inverses, "matrices"_a, "known_height"_a);
  module.def("sensor_kind_names", &registered_names<KernelsOfKind>);
  using Pair = std::array<double, 2>;
  py::class_<SensorSettings>(module, "Sensor")
      .def(py::init<std::string, double, double, double, double, std::optional<Pair>, int, double,
                    std::array<int, 2>, Pair, bool, double, double, std::optional<Pair>, bool,
                    double>(),
           "measures"_a, "echo_gain"_a, "false_alarm"_a, "range_error_m"_a, "max_range_m"_a,
           "beamwidth_deg"_a, "sectors"_a, "tilt_deg"_a, "array"_a, "angle_error_deg"_a,
           "distrusts_walls"_a = true, "detection_probability"_a = 1, "min_range_m"_a = 0,
           "field_of_view_deg"_a = py::none(), "multistatic"_a = false, "sync_error_m"_a = 0)
      .def("stations_needed", &stations_needed, "known_height"_a, "needs_height"_a = true);
  module.def("leaves_one_position", &leaves_one_position, "sensors"_a, "counts"_a, "known_height"_a,
             "needs_height"_a);
  return py::class_<Scene>(module, "Scene")
      .def(py::init(&make_scene), "positions"_a, "probabilities"_a, "sigma_m"_a, "known_height"_a,
           "prior"_a, "sensors"_a, "w"_a, "v"_a, "subcarriers"_a, "spacing_hz"_a,
           "obstacles"_a = py::none(), "has_horizon"_a = false, "reaches_horizon"_a = false)
      .def_property_readonly("kernels",
                             [](const Scene& scene) { return name_of(scene.instructions); })
      .def("information", &information, "stations"_a, "points"_a = py::none(),
           "only"_a = py::none(), "threads"_a = 1)
      .def_property_readonly("is_sum_over_stations", &is_sum_over_stations)
      .def("angle_axes", &angle_axes, "stations"_a, "point"_a)
      .def("locator_sums", &locator_sums, "stations"_a, "points"_a = py::none(), "threads"_a = 1)
      .def("with_components", &with_components, "means"_a, "probabilities"_a, "axes"_a,
           "clearances_m"_a, "owners"_a)
      .def("ignoring_obstacles", &ignoring_obstacles)
      .def("without_wall_error", &without_wall_error)
      .def("links", &describe_links, "stations"_a, "points"_a = py::none())
      .def("looks", &looks, "stations"_a, "points"_a, "min_stations"_a, "seed"_a, "threads"_a = 1,
           "needs_height"_a = true);
}

}  // namespace pyplace::bindings
