#include "search/bfgs.hpp"

#include <algorithm>
#include <cmath>

namespace pyplace {
namespace {

constexpr int kMostIterations = 2000, kMostTrials = 30;  // guards; neither binds in practice
constexpr int kTrialsForCurvature = 20;         // After these, any step that gains enough will do.
constexpr double kArmijo = 1e-4, kWolfe = 0.9;  // the textbook values
// The longest first trial, in each variable's own lengths: without curvature, and with it.
constexpr double kFreshStep = 0.4, kLongestStep = 1.5;
// For each variable, since its share of the cost falls with their number.
constexpr double kFirstCurvature = 0.1;
// A descent gives up when it has run this long and is this many steps from the cutoff, at its
// recent pace. The first steps are erratic, so the pace forgets them.
constexpr int kLeastIterations = 8, kErraticIterations = 4;
constexpr double kHopelessSteps = 10, kPaceMemory = 0.6;

}  // namespace

void Bfgs::reset(const Vector& lengths) {
  lengths_ = lengths;
  const std::size_t n = lengths.size();
  for (Vector* v : {&gradient_, &direction_, &next_x_, &next_gradient_, &change_}) v->resize(n);
  for (std::size_t i = 0; i < n; ++i) change_[i] = kFirstCurvature * n * square(lengths[i]);
  curvature_->reset(change_);
  fresh_ = true;
}

bool Bfgs::minimise(const Function& function, Vector& x, Limits limits, WorkMeter& meter) {
  double cost = function(x, gradient_), gain = kInfinity, pace = 0;
  on_last_point_ = true;
  if (!std::isfinite(cost)) return true;
  for (int iteration = 0; iteration < kMostIterations && !meter.expired(); ++iteration) {
    curvature_->multiply(gradient_, direction_);
    for (double& entry : direction_) entry = -entry;
    const double promise = -dot(direction_, gradient_), before = cost;
    if (promise >= 0 && larger(promise, gain) < limits.tolerance) break;
    if (iteration >= kLeastIterations &&
        cost - limits.cutoff > kHopelessSteps * larger(pace, promise))
      return false;
    on_last_point_ = promise > 0 && search_line(function, x, cost, -promise);
    if (!on_last_point_) {
      if (fresh_ || std::fabs(promise) < limits.tolerance) break;
      reset(lengths_);
      continue;
    }
    gain = before - cost;
    pace = iteration < kErraticIterations ? gain : kPaceMemory * pace + (1 - kPaceMemory) * gain;
    for (std::size_t i = 0; i < x.size(); ++i) {
      direction_[i] = next_x_[i] - x[i];
      change_[i] = next_gradient_[i] - gradient_[i];
    }
    x.swap(next_x_);
    gradient_.swap(next_gradient_);
    const double sy = dot(direction_, change_);
    if (sy > 1e-300 && curvature_->update(direction_, change_, sy)) fresh_ = false;
    meter.add_work(0.7 * x.size() * x.size() + 100);
  }
  return true;
}

// Finds a step that meets the weak Wolfe conditions, which also copes with near-kinks.
bool Bfgs::search_line(const Function& function, const Vector& x, double& cost, double slope) {
  double longest = 0;
  for (std::size_t i = 0; i < x.size(); ++i)
    longest = larger(longest, std::fabs(direction_[i]) / lengths_[i]);
  double step = smaller(1.0, (fresh_ ? kFreshStep : kLongestStep) / longest), low = 0,
         high = kInfinity;
  const auto cost_at = [&](double t) {
    for (std::size_t i = 0; i < x.size(); ++i) next_x_[i] = x[i] + t * direction_[i];
    return function(next_x_, next_gradient_);
  };
  for (int trial = 0; trial < kMostTrials; ++trial) {
    const double next = cost_at(step);
    if (next < cost && next <= cost + kArmijo * step * slope) {
      if (dot(next_gradient_, direction_) >= kWolfe * slope || step * longest > 1 ||
          trial > kTrialsForCurvature) {
        cost = next;
        return true;
      }
      low = step;
      step = std::isfinite(high) ? 0.5 * (low + high) : 3 * step;
    } else {
      high = step;
      const double parabola = -0.5 * slope * step / (next - cost - slope * step);
      step = low > 0 ? 0.5 * (low + high) : step * (parabola > 0.1 ? smaller(parabola, 0.5) : 0.1);
      if (-slope * step < 1e-15) break;
    }
  }
  if (low > 0) cost = cost_at(low);
  return low > 0;
}

}  // namespace pyplace
