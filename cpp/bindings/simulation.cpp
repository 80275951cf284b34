#include "simulation/simulation.hpp"
#include "bindings/bindings.hpp"

namespace pyplace::bindings {
namespace {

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
    WorkMeter meter = meter_for(progress);
    simulate(scene, placement, {use_map, steady, seed, first_trial, trials}, threads, meter,
             {error, location});
  }
  return py::make_tuple(errors, locations);
}

}  // namespace

void bind_simulation(py::class_<Scene>& scene) {
  scene.def("simulate", &run_trials, "stations"_a, "use_map"_a, "steady"_a, "seed"_a,
            "first_trial"_a, "trials"_a, "threads"_a, "progress"_a);
}

}  // namespace pyplace::bindings
