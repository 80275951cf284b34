// Trials of any sensor: a target, what the stations measure of it, and a fix by least squares.
#pragma once

#include "simulation/simulation.hpp"
#include "simulation/target_draws.hpp"

namespace pyplace {

// How a trial stands to the goal. The formula for coverage takes the error to be in proportion to
// the noise, so each fix is also compared with what it would be if that were so.
enum class FixVerdict : std::uint8_t {
  kNoFix,
  kMissed,
  kMet,
  kMetByCurvature,  // An error in proportion would have missed.
  // An error in proportion would have met the goal, but:
  kMissedByCurvature,
  kMirrorPosition,  // the fix is across the plane or the line of the stations;
  kBehindArray,     // it is on the other side of a panel;
  kSecondSolution,  // or it is elsewhere, as where hyperboloids cross twice.
};

// Where each trial's results are written.
struct FixOutcomes {
  float* errors;  // in metres, and infinite with no fix
  std::int32_t* locations;
  FixVerdict* verdicts;
};

// With a goal of no horizontal limit, every fix is kMet.
void simulate_fixes(const Scene&, const Placement&, const TargetArea&, const Goal&,
                    const SimulationSettings&, int threads, WorkMeter&, FixOutcomes);

}  // namespace pyplace
