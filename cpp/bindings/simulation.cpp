#include "simulation/simulation.hpp"
#include "bindings/bindings.hpp"

namespace pyplace::bindings {
namespace {

py::tuple run_trials(const Scene& scene, const Array& stations, double map_share, bool steady,
                     std::uint64_t seed, std::uint64_t first_trial, std::size_t trials, int threads,
                     const py::object& progress) {
  const Placement placement = read_placement(scene, stations);
  py::array_t<float> errors(static_cast<py::ssize_t>(trials));
  py::array_t<std::int32_t> locations(static_cast<py::ssize_t>(trials));
  py::array_t<bool> gave_up(static_cast<py::ssize_t>(trials));
  const Outcomes outcomes{errors.mutable_data(), locations.mutable_data(), gave_up.mutable_data()};
  {
    Unlocked unlocked;
    WorkMeter meter = meter_for(progress);
    simulate(scene, placement, {map_share, steady, seed, first_trial, trials}, threads, meter,
             outcomes);
  }
  return py::make_tuple(errors, locations, gave_up);
}

}  // namespace

void bind_simulation(py::class_<Scene>& scene) {
  scene.def("simulate", &run_trials, "stations"_a, "map_share"_a, "steady"_a, "seed"_a,
            "first_trial"_a, "trials"_a, "threads"_a, "progress"_a);
}

}  // namespace pyplace::bindings
