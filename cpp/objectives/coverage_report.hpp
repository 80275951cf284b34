// Measures the coverage of a given placement, on targets that the search never saw.
#pragma once

#include <cstdint>
#include <vector>

#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

struct CoverageReport {
  // By target: the chance of a fix within the goal, 1 where enough stations heard it, and the
  // chance that only a mirror position keeps it from the goal.
  std::vector<double> covered, heard_enough, mirrored;
  // By station: the weighted sum of `covered` once it is lost.
  std::vector<double> covered_without;
};

// One look at each target. `weights` may be empty, to skip `covered_without`. The same seed gives
// each station the same fading, with and without obstacles.
CoverageReport measure_coverage(const Scene&, const Placement&, const std::vector<Point3>& targets,
                                const std::vector<double>& weights, std::uint64_t seed, ThreadPool&,
                                WorkMeter&);

// `covered` with a station on every spot. If they may turn, they face the targets being counted.
// A range through walls can make a fix worse, so they are taken to add no error. No choice of the
// spots can then do better.
std::vector<double> measure_ceiling(const Scene&, const Placement& spots, bool may_turn,
                                    const std::vector<Point3>& targets, std::uint64_t seed,
                                    ThreadPool&, WorkMeter&);

}  // namespace pyplace
