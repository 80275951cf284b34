// The information that a mixture of equal Gaussians holds about a position.
#pragma once

#include <vector>

#include "geometry.hpp"
#include "team.hpp"
#include "watch.hpp"

namespace pyplace {

// F_P = E[s s^T], where s is the mixture's score. The probabilities sum to 1.
Matrix3 prior_information(const std::vector<Point3>& means,
                          const std::vector<double>& probabilities, double sigma, Team&, Watch&);

}  // namespace pyplace
