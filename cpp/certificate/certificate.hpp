// A value that no placement within the rules can beat.
#pragma once

#include "objectives/objective.hpp"
#include "site/site.hpp"

namespace pyplace {

// It needs one kind of sensor, with a RangeLaw. It also rules out open ground on which a station's
// height depends on its spot.
bool can_certify(const Scene&, const Site&);

// The objective must have a TraceForm. `stations` should be a good placement. A poor one, or less
// effort or time, gives a looser bound that still holds. The least separation is ignored.
double lower_bound(const Scene&, const Site&, const Objective&, const Placement& stations,
                   double effort, ThreadPool&, WorkMeter&);

}  // namespace pyplace
