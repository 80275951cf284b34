// Trials of the whole chain: a target from the prior, its echoes, and an estimate.
#pragma once

#include <cmath>
#include <cstdint>

#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

struct SimulationSettings {
  bool use_map = false;  // or else the posterior mean
  bool steady = false;   // or else Rayleigh reflections
  std::uint64_t seed = 0;
  // A trial depends only on the seed and its number, so a run may be cut up in any way.
  std::uint64_t first_trial = 0;
  std::size_t trials = 0;
};

// Where each trial's error in metres, and the location that it drew, are written.
struct Outcomes {
  float* errors;
  std::int32_t* locations;

  void record(std::size_t trial, std::size_t location, const Point3& target,
              const Point3& estimate) const {
    errors[trial] = static_cast<float>(std::sqrt(squared_distance(estimate, target)));
    locations[trial] = static_cast<std::int32_t>(location);
  }
};

void simulate(const Scene&, const Placement&, const SimulationSettings&, int threads, WorkMeter&,
              Outcomes);

}  // namespace pyplace
