#include "bindings/bindings.hpp"
#include "simulation/fixes/fix_trials.hpp"
#include "simulation/signals/signal_trials.hpp"

namespace pyplace::bindings {
namespace {

py::tuple run_trials(const Scene& scene, const Array& stations, double map_share, bool steady,
                     std::uint64_t seed, std::uint64_t first_trial, std::size_t trials, int threads,
                     const py::object& progress) {
  if (!scene.has_plain_echoes()) throw py::value_error("the signal model needs plain echoes");
  const Placement placement = read_placement(scene, stations);
  py::array_t<float> errors(static_cast<py::ssize_t>(trials));
  py::array_t<std::int32_t> locations(static_cast<py::ssize_t>(trials));
  py::array_t<bool> gave_up(static_cast<py::ssize_t>(trials));
  const Outcomes outcomes{errors.mutable_data(), locations.mutable_data(), gave_up.mutable_data()};
  const SignalSettings settings{{steady, seed, first_trial, trials}, map_share};
  const auto run = [&](ThreadPool&, WorkMeter& meter) {
    simulate_signals(scene, placement, settings, threads, meter, outcomes);
  };
  compute(1, run, {progress});  // The trials start their own threads.
  return py::make_tuple(errors, locations, gave_up);
}

py::tuple run_fix_trials(const Scene& scene, const Array& stations, const Array& triangles,
                         std::array<double, 2> band_m, double horizontal_m, double vertical_m,
                         std::size_t min_stations, bool steady, std::uint64_t seed,
                         std::uint64_t first_trial, std::size_t trials, int threads,
                         const py::object& progress, const std::optional<Array>& elsewhere,
                         bool detects) {
  const Placement placement = read_placement(scene, stations);
  if (!(band_m[0] <= band_m[1] && std::isfinite(band_m[1] - band_m[0])))
    throw py::value_error("band_m must be finite, and rise");
  TargetArea area{read<std::array<Point2, 3>>(triangles, "triangles", {kAny, 3, 2}), band_m[0],
                  band_m[1]};
  if (elsewhere) area.elsewhere = read<Point2>(*elsewhere, "elsewhere", {kAny, 2});
  py::array_t<float> errors(static_cast<py::ssize_t>(trials));
  py::array_t<std::int32_t> locations(static_cast<py::ssize_t>(trials));
  py::array_t<std::uint8_t> verdicts(static_cast<py::ssize_t>(trials));
  const FixOutcomes outcomes{errors.mutable_data(), locations.mutable_data(),
                             reinterpret_cast<FixVerdict*>(verdicts.mutable_data())};
  const auto run = [&](ThreadPool&, WorkMeter& meter) {
    simulate_fixes(scene, placement, area, {horizontal_m, vertical_m, min_stations, 0},
                   detects || horizontal_m < kInfinity, {steady, seed, first_trial, trials},
                   threads, meter, outcomes);
  };
  compute(1, run, {progress});  // The trials start their own threads.
  return py::make_tuple(errors, locations, verdicts);
}

}  // namespace

void bind_simulation(py::class_<Scene>& scene) {
  scene.def("simulate", &run_trials, "stations"_a, "map_share"_a, "steady"_a, "seed"_a,
            "first_trial"_a, "trials"_a, "threads"_a, "progress"_a);
  scene.def("simulate_fixes", &run_fix_trials, "stations"_a, "triangles"_a, "band_m"_a,
            "horizontal_m"_a, "vertical_m"_a, "min_stations"_a, "steady"_a, "seed"_a,
            "first_trial"_a, "trials"_a, "threads"_a, "progress"_a, "elsewhere"_a = py::none(),
            "detects"_a = false);
}

}  // namespace pyplace::bindings
