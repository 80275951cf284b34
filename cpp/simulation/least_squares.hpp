// A receiver's estimator: weighted least squares on one look. It never sees the target.
#pragma once

#include "simulation/look.hpp"
#include "simulation/target_draws.hpp"

namespace pyplace {

struct Fit {
  Point3 point;
  double misfit;  // the weighted sum of squared residuals
};

// The bottom of the basin around `start`, without leaving the extent. A band of one height makes
// that height known.
Fit descend(const Scene&, const Look&, const Extent&, const Point3& start);

// The best fit from several starts within `likely` picks a basin, and the estimate is that basin's
// bottom within `possible`. So the prior chooses between solutions, and shortens no error.
Point3 locate(const Scene&, const Look&, const Extent& likely, const Extent& possible);

}  // namespace pyplace
