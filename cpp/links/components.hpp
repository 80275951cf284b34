// A wide prior: a mixture of Gaussians that each have a covariance of their own.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "base/points.hpp"
#include "base/random.hpp"

namespace pyplace {

// The shape of one Gaussian. Where the height is known, its last axis is the vertical.
struct Spread {
  // The principal axes, each one standard deviation long.
  std::array<Point3, 3> axes;
  // From this far away, the points that stand for it look like a smooth cloud.
  double clearance;

  Point3 draw_offset(Random& random, double vertical) const {
    const double a = random.normal(), b = random.normal(), c = vertical * random.normal();
    return axes[0] * a + axes[1] * b + axes[2] * c;
  }
  // The standard deviations along x, y and z.
  Point3 deviations() const {
    const Matrix3 covariance = outer(axes[0]) + outer(axes[1]) + outer(axes[2]);
    return {std::sqrt(covariance.xx), std::sqrt(covariance.yy), std::sqrt(covariance.zz)};
  }
};

// All are empty unless the prior is wide.
struct Components {
  Points means;  // weighted by probability
  std::vector<Spread> spreads;
  std::vector<std::uint32_t> owners;  // the component of each of the scene's locations
};

}  // namespace pyplace
