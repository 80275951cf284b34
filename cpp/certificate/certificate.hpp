// A value that no placement within the rules can beat.
#pragma once

#include "objectives/objective.hpp"
#include "site/site.hpp"

namespace pyplace {

// Not for a sensor that measures angles, nor on open ground where a station's height depends on
// its spot.
bool can_certify(const Scene&, const Site&);

// For an objective that has a TraceForm. `stations` should be a good placement:
// any other, like less effort or time, only loosens the bound. The least separation is not used.
double lower_bound(const Scene&, const Site&, const Objective&, const Placement& stations,
                   double effort, ThreadPool&, WorkMeter&);

}  // namespace pyplace
