// Trials of the whole chain: a target from the prior, its echoes, and an estimate.
#pragma once

#include <cmath>
#include <cstdint>

#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

struct SimulationSettings {
  double map_share = 0;  // how far each estimate lies from the posterior mean to the MAP point
  bool steady = false;   // or else Rayleigh reflections
  std::uint64_t seed = 0;
  // A trial depends only on the seed and its number, so a run may be cut up in any way.
  std::uint64_t first_trial = 0;
  std::size_t trials = 0;
};

struct Estimate {
  Point3 point;
  bool gave_up = false;  // the MAP search ran into a limit, and may have missed a better point
};

// Where each trial's results are written.
struct Outcomes {
  float* errors;  // in metres
  std::int32_t* locations;
  bool* gave_up;

  void record(std::size_t trial, std::size_t location, const Point3& target,
              const Estimate& estimate) const {
    errors[trial] = static_cast<float>(std::sqrt(squared_distance(estimate.point, target)));
    locations[trial] = static_cast<std::int32_t>(location);
    gave_up[trial] = estimate.gave_up;
  }
};

void simulate(const Scene&, const Placement&, const SimulationSettings&, int threads, WorkMeter&,
              Outcomes);

}  // namespace pyplace
