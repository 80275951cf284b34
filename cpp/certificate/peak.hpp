// The most that one station can score, bounded from above.
#pragma once

#include <vector>

#include "base/work_meter.hpp"
#include "certificate/score_kernels.hpp"
#include "site/site.hpp"

namespace pyplace {

struct Peak {
  double upper_bound;         // of f, wherever the rules let a station stand
  std::vector<Point3> spots;  // allowed spots where f is high
};

// Branch and bound on squares at the station's height. It stops within `tolerance` of the
// maximum, or else after about `work` with a looser bound that still holds.
Peak bound_peak(const Scene&, const Site&, const Score&, Station, double tolerance, double work,
                ThreadPool&, WorkMeter&);

// The bound for one square, leaving out any part of it that is too near a location.
BoxValue bound_box(const Scene&, const Site&, const Score&, const Station& centre,
                   double half_width);

}  // namespace pyplace
