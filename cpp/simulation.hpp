// Trials of the whole chain: a target from the prior, its echoes, and an estimate.
#pragma once

#include <cstdint>

#include "scene.hpp"
#include "watch.hpp"

namespace pyplace {

struct SimulationSettings {
  bool use_map = false;  // or else the posterior mean
  bool steady = false;   // or else Rayleigh reflections
  std::uint64_t seed = 0;
  // A trial depends only on the seed and its number, so a run may be cut up in any way.
  std::uint64_t first_trial = 0;
  std::size_t trials = 0;
};

// Writes each trial's error in metres, and the location that it drew.
void simulate(const Scene&, const Placement&, const SimulationSettings&, int threads, Watch&,
              float* errors, std::int32_t* locations);

}  // namespace pyplace
