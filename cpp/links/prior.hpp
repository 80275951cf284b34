// The information that a mixture of equal Gaussians holds about a position.
#pragma once

#include <vector>

#include "base/geometry.hpp"
#include "base/thread_pool.hpp"
#include "base/work_meter.hpp"

namespace pyplace {

// F_P = E[s s^T], where s is the mixture's score. The probabilities sum to 1.
Matrix3 prior_information(const std::vector<Point3>& means,
                          const std::vector<double>& probabilities, double sigma, ThreadPool&,
                          WorkMeter&);

}  // namespace pyplace
