// A value that no placement within the rules can beat.
#pragma once

#include "objectives/objective.hpp"
#include "site/site.hpp"

namespace pyplace {

// For pcrb, expected and worst. `stations` should be a good placement: any other, like less
// effort or time, only loosens the bound. The least separation is not used.
double lower_bound(const Scene&, const Site&, ObjectiveKind, const Placement& stations,
                   double effort, ThreadPool&, WorkMeter&);

}  // namespace pyplace
