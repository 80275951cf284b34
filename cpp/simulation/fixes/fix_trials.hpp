// Trials of any sensor: a target, what the stations measure of it, and a fix by least squares.
#pragma once

#include "simulation/batches.hpp"
#include "simulation/fixes/target_draws.hpp"

namespace pyplace {

// Whether a trial met the goal, and why not. The formula for coverage assumes that the error is
// proportional to the noise, so each fix is also compared with that linear error.
enum class FixVerdict : std::uint8_t {
  kNoFix,
  kMissed,
  kMet,
  kMetByCurvature,  // The linear error would have missed the goal.
  // In the rest, the linear error would have met the goal, but:
  kMissedByCurvature,  // the fix is near the target, and yet too far from it;
  kMirrorPosition,     // the fix is across the plane or the line of the stations;
  kBehindArray,        // it is on the other side of a panel;
  kSecondSolution,     // or it is elsewhere, as where hyperboloids cross twice.
};

// Where each trial's results are written.
struct FixOutcomes {
  float* errors;  // in metres, and infinite with no fix
  std::int32_t* locations;
  FixVerdict* verdicts;
};

// Unless it `has_goal`, only the goal's min_stations counts, and every fix is kMet. A goal of
// detection asks for no position, so none is sought, and every error is infinite.
void simulate_fixes(const Scene&, const Placement&, const TargetArea&, const Goal&, bool has_goal,
                    const TrialSettings&, int threads, WorkMeter&, FixOutcomes);

}  // namespace pyplace
