// The most that one station can score, bounded from above.
#pragma once

#include <vector>

#include "base/work_meter.hpp"
#include "certificate/score_kernels.hpp"
#include "site/site.hpp"

namespace pyplace {

struct ScoredSpot {
  Point3 spot;
  double score;
};

struct Peak {
  double upper_bound;            // of f, wherever the rules let a station stand
  std::vector<Point3> spots;     // a few allowed spots where f is highest
  std::vector<ScoredSpot> seen;  // all the allowed spots that were found above the limits' `level`
};

// The search stops within `tolerance` of the maximum, or else after `work` with a looser bound that
// still holds.
struct PeakLimits {
  double tolerance, work, level = kInfinity;
};

// Branch and bound on squares at the station's height.
Peak bound_peak(const Scene&, const Site&, const Score&, Station, const PeakLimits&, ThreadPool&,
                WorkMeter&);

// For one square, less what is too near a location.
BoxValue bound_box(const Scene&, const Site&, const Score&, const Station& centre,
                   double half_width);

}  // namespace pyplace
