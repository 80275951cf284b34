// A receiver's estimator: weighted least squares on one look. It never sees the target.
#pragma once

#include "simulation/fixes/look.hpp"
#include "simulation/fixes/target_draws.hpp"

namespace pyplace {

struct Fit {
  Point3 point;
  double misfit;  // the weighted sum of squared residuals
};

// The local minimum of the misfit that is reached from `start`, within the extent. If the extent
// has a single height, that height is taken as known.
Fit descend(const Scene&, const Look&, const Extent&, const Point3& start);

// Takes the best of several descents within `likely`, and continues it within `possible`. So the
// prior chooses between solutions, but never makes an error smaller. Chance settles a tie.
Point3 locate(const Scene&, const Look&, const Extent& likely, const Extent& possible, Random&);

}  // namespace pyplace
