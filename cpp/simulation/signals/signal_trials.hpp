// Trials of the paper's signal model: draw a target and its echoes, and estimate its position.
#pragma once

#include <cmath>
#include <cstdint>

#include "links/scene.hpp"
#include "simulation/batches.hpp"

namespace pyplace {

struct SignalSettings : TrialSettings {
  double map_share;  // how far each estimate lies from the posterior mean to the MAP point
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

// Only for a scene of plain echoes.
void simulate_signals(const Scene&, const Placement&, const SignalSettings&, int threads,
                      WorkMeter&, Outcomes);

}  // namespace pyplace
