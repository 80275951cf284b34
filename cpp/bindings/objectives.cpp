#include "bindings/bindings.hpp"
#include "objectives/coverage_report.hpp"
#include "objectives/height_slopes.hpp"
#include "simulation/fixes/target_draws.hpp"

namespace pyplace::bindings {
namespace {

// What an optimiser is told in place of infinity, per unit of probability with no fix.
constexpr double kValueOfNoFix = 1e30;

py::tuple evaluate(const Scene& scene, const std::string& objective, const Array& placements,
                   int threads, bool heights) {
  const py::ssize_t width = width_of(scene);
  const std::vector<double> rows =
      read<double>(placements, "placements", {kAny, count_of(scene), width});
  Array values(placements.shape(0)),
      gradients(Shape{placements.shape(0), count_of(scene), 2 + heights + scene.is_directional()});
  double *value = values.mutable_data(), *gradient = gradients.mutable_data();
  compute(threads, [&](ThreadPool& pool, WorkMeter& meter) {
    const auto function =
        (heights ? with_height_slopes : make_objective)(objective, scene, pool, meter);
    std::vector<Slope> slopes(scene.v.size());
    for (std::size_t first = 0; first < rows.size(); first += slopes.size() * width) {
      const Evaluation result =
          function->evaluate(to_placement(scene, &rows[first]), slopes.data());
      *value++ = result.value + kValueOfNoFix * result.unfixed;
      for (const Slope& slope : slopes) {
        *gradient++ = slope.x * result.value_per_cost,
        *gradient++ = slope.y * result.value_per_cost;
        if (heights) *gradient++ = slope.z * result.value_per_cost;
        if (scene.is_directional()) *gradient++ = slope.azimuth * result.value_per_cost * kDegree;
      }
    }
  });
  return py::make_tuple(values, gradients);
}

Scene with_goal(Scene scene, double horizontal_m, double vertical_m, std::size_t min_stations,
                bool spare, const std::vector<Array>& draws, const std::optional<Array>& triangles,
                std::array<double, 2> band_m) {
  if (!(horizontal_m > 0 && vertical_m > 0) || min_stations < 1 || min_stations > 1000)
    throw py::value_error("a goal's limits must be positive, and need 1 to 1000 stations");
  scene.goal = {horizontal_m, vertical_m, min_stations, spare};
  TargetArea area{{}, band_m[0], band_m[1]};
  if (triangles)
    area.triangles = read<std::array<Point2, 3>>(*triangles, "triangles", {kAny, 3, 2});
  scene.extent = TargetDraws(scene, area).extent();
  scene.draws.resize(draws.size());
  for (std::size_t i = 0; i < draws.size(); ++i) {
    const std::vector<Point3> targets = read_points(scene, draws[i], "draws");
    scene.draws[i].assign(targets, std::vector<double>(targets.size(), 1.0 / targets.size()));
  }
  return scene;
}

void require_goal(const Scene& scene) {
  if (scene.goal.min_stations == 0) throw py::value_error("the scene has no goal");
}

py::tuple coverage(const Scene& scene, const Array& stations, const Array& targets,
                   const std::optional<Array>& weights, std::uint64_t seed, int threads) {
  require_goal(scene);
  const Placement placement = read_placement(scene, stations);
  const std::vector<Point3> points = read_points(scene, targets, "targets");
  std::vector<double> shares;
  if (weights) shares = read<double>(*weights, "weights", {targets.shape(0)});
  const CoverageReport report = compute(threads, [&](ThreadPool& pool, WorkMeter& meter) {
    return measure_coverage(scene, placement, points, shares, seed, pool, meter);
  });
  return py::make_tuple(write(report.covered), write(report.heard_enough),
                        write(report.covered_without), write(report.mirrored));
}

Array one_view_ranges(const Scene& scene, const Array& stations) {
  constexpr double kMedianTolerance = 0.75;
  const Placement placement = read_placement(scene, stations);
  Array ranges(Shape{count_of(scene), count_of(scene)});
  double* out = ranges.mutable_data();
  for (const Station& a : placement) {
    for (const Station& b : placement) {
      const ViewGap gap(scene.sensor_of(a), a, b);
      *out++ =
          gap.turn < kMedianTolerance ? std::sqrt(gap.squared_range) / kMedianTolerance : kInfinity;
    }
  }
  return ranges;
}

Array ceiling(const Scene& scene, const Array& spots, std::optional<double> azimuth_deg,
              const Array& targets, std::uint64_t seed, int threads) {
  require_goal(scene);
  const std::size_t best_radio = std::max_element(scene.v.begin(), scene.v.end()) - scene.v.begin();
  Placement stations;
  const py::ssize_t width = spots.ndim() == 2 && spots.shape(1) == 4 ? 4 : 3;
  const std::vector<double> rows = read<double>(spots, "spots", {kAny, width});
  for (std::size_t i = 0; i < rows.size(); i += width) {
    const Point3 spot{rows[i], rows[i + 1],
                      rows[i + 2] + scene.obstacles->ground(rows[i], rows[i + 1])};
    for (const Sensor& sensor : scene.sensors) {
      if (width == 4 && to_kind(scene, rows[i + 3]) != sensor.kind) continue;
      stations.push_back(scene.station(best_radio, spot, sensor.kind));
      turn_to(stations.back(), azimuth_deg.value_or(0) * kDegree);
    }
  }
  const std::vector<Point3> points = read_points(scene, targets, "targets");
  if (stations.empty()) return write(std::vector<double>(points.size()));
  const bool may_turn = scene.is_directional() && !azimuth_deg;
  return write(compute(threads, [&](ThreadPool& pool, WorkMeter& meter) {
    return measure_ceiling(scene, stations, may_turn, points, seed, pool, meter);
  }));
}

}  // namespace

void bind_objectives(py::module_& module, py::class_<Scene>& scene) {
  module.def("objective_names", &registered_names<ObjectiveFactory>);
  scene
      .def("evaluate", &evaluate, "objective"_a, "placements"_a, "threads"_a = 1,
           "heights"_a = false)
      .def("with_goal", &with_goal, "horizontal_m"_a, "vertical_m"_a, "min_stations"_a, "spare"_a,
           "draws"_a, "triangles"_a = py::none(), "band_m"_a = std::array<double, 2>{})
      .def("counting_every_view", [](Scene copy) { return copy.counts_every_view = true, copy; })
      .def("one_view_ranges", &one_view_ranges, "stations"_a)
      .def("coverage", &coverage, "stations"_a, "targets"_a, "weights"_a, "seed"_a, "threads"_a)
      .def("ceiling", &ceiling, "spots"_a, "azimuth_deg"_a, "targets"_a, "seed"_a, "threads"_a);
}

}  // namespace pyplace::bindings
