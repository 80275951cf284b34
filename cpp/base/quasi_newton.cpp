#include "base/quasi_newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/geometry.hpp"

namespace pyplace {
namespace {

using Vector = InverseHessian::Vector;

constexpr int kMostIterations = 2000, kMostTrials = 30;  // guards; neither binds in practice
constexpr int kTrialsForCurvature = 20;         // After these, any step that gains enough will do.
constexpr double kArmijo = 1e-4, kWolfe = 0.9;  // the textbook values
// The longest first trial, in each variable's own length: before any curvature is known, and after.
constexpr double kLongestFreshStep = 0.4, kLongestStep = 1.5;
// How much one update may scale a dense matrix. BFGS corrects too long a step quickly and too short
// a step slowly, so only the first update may scale it down.
constexpr double kLeastFirstScale = 0.3, kMostScale = 3;

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(Vector& sum, double factor, const Vector& term) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * term[i];
}

}  // namespace

void DenseInverseHessian::reset() {
  const std::size_t n = diagonal_.size();
  matrix_.assign(n * n, 0);
  for (std::size_t i = 0; i < n; ++i) matrix_[i * n + i] = diagonal_[i];
  is_fresh_ = true;
}

void DenseInverseHessian::multiply(Vector& vector) {
  const std::size_t n = vector.size();
  product_.assign(n, 0);
  for (std::size_t i = 0; i < n; ++i) {
    const double* row = &matrix_[i * n];
    const double factor = vector[i];
    for (std::size_t j = 0; j < n; ++j) product_[j] += row[j] * factor;
  }
  vector.swap(product_);
}

bool DenseInverseHessian::update(const Vector& s, const Vector& y, double sy) {
  multiply(hy_ = y);
  const double yhy = dot(y, hy_);
  if (!(yhy > 1e-300)) return false;
  // The BFGS update of the scaled matrix is scale H + s u^T + u s^T.
  const double scale = std::clamp(sy / yhy, is_fresh_ ? kLeastFirstScale : 1.0, kMostScale);
  const double outer = 0.5 * (1 + scale * yhy / sy) / sy;
  const std::size_t n = s.size();
  Vector& u = hy_;
  for (std::size_t i = 0; i < n; ++i) u[i] = outer * s[i] - scale * hy_[i] / sy;
  for (std::size_t i = 0; i < n; ++i) {
    double* row = &matrix_[i * n];
    const double si = s[i], ui = u[i];
    for (std::size_t j = 0; j < n; ++j) row[j] = scale * row[j] + (si * u[j] + ui * s[j]);
  }
  is_fresh_ = false;
  return true;
}

void LimitedInverseHessian::reset() {
  steps_.clear();
  reset_guess();
}

// The two-loop recursion.
void LimitedInverseHessian::multiply(Vector& vector) {
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    step->weight = dot(step->s, vector) / step->sy;
    add_multiple(vector, -step->weight, step->y);
  }
  multiply_by_guess(vector);
  for (const Step& step : steps_)
    add_multiple(vector, step.weight - dot(step.y, vector) / step.sy, step.s);
}

bool LimitedInverseHessian::update(const Vector& s, const Vector& y, double sy) {
  if (steps_.size() == most_steps_) steps_.pop_front();
  steps_.push_back({s, y, sy, 0});
  rescale_guess(s, y, sy);
  return true;
}

void QuasiNewton::reset(const Vector& lengths) {
  lengths_ = lengths;
  inverse_hessian_.reset();
  is_fresh_ = true;
}

void QuasiNewton::minimise(const Function& function, Vector& x, double tolerance,
                           const std::function<bool(const Progress&)>& should_stop) {
  for (Vector* each : {&gradient_, &next_x_, &next_gradient_, &change_}) each->resize(x.size());
  double cost = function(x, gradient_), gain = kInfinity;
  if (!std::isfinite(cost)) return;
  bool last_call_was_at_x = true;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    inverse_hessian_.multiply(direction_ = gradient_);
    for (double& entry : direction_) entry = -entry;
    const double promise = -dot(direction_, gradient_), before = cost;
    if (promise >= 0 && larger(promise, gain) < tolerance) break;
    if (should_stop({iteration, cost, gain, promise})) break;
    last_call_was_at_x = promise > 0 && search_line(function, x, cost, -promise);
    if (!last_call_was_at_x) {
      if (is_fresh_ || std::fabs(promise) < tolerance) break;
      reset(lengths_);
      continue;
    }
    gain = before - cost;
    for (std::size_t i = 0; i < x.size(); ++i) {
      direction_[i] = next_x_[i] - x[i];
      change_[i] = next_gradient_[i] - gradient_[i];
    }
    x.swap(next_x_);
    gradient_.swap(next_gradient_);
    const double sy = dot(direction_, change_);
    if (sy > 1e-300 && inverse_hessian_.update(direction_, change_, sy)) is_fresh_ = false;
  }
  if (!last_call_was_at_x) function(x, gradient_);
}

// Finds a step that meets the weak Wolfe conditions, which also copes with near-kinks. With no
// lengths to limit it, it never lengthens a step.
bool QuasiNewton::search_line(const Function& function, const Vector& x, double& cost,
                              double slope) {
  double longest = 0;
  for (std::size_t i = 0; i < lengths_.size(); ++i)
    longest = larger(longest, std::fabs(direction_[i]) / lengths_[i]);
  const double limit = is_fresh_ ? kLongestFreshStep : kLongestStep;
  double step = longest > limit ? limit / longest : 1, low = 0, high = kInfinity;
  const auto cost_at = [&](double t) {
    for (std::size_t i = 0; i < x.size(); ++i) next_x_[i] = x[i] + t * direction_[i];
    return function(next_x_, next_gradient_);
  };
  for (int trial = 0; trial < kMostTrials; ++trial) {
    const double next = cost_at(step);
    if (next < cost && next <= cost + kArmijo * step * slope) {
      const bool may_grow = longest > 0 && step * longest <= 1 && trial <= kTrialsForCurvature;
      if (!may_grow || dot(next_gradient_, direction_) >= kWolfe * slope) {
        cost = next;
        return true;
      }
      low = step;
      step = std::isfinite(high) ? 0.5 * (low + high) : 3 * step;
    } else {
      high = step;
      // Back off to the bottom of a parabola, within limits that also hold for a NaN.
      const double parabola = -0.5 * slope * step / (next - cost - slope * step);
      step = low > 0 ? 0.5 * (low + high) : step * (parabola > 0.1 ? smaller(parabola, 0.5) : 0.1);
      if (-slope * step < 1e-15 * smaller(std::fabs(cost), 1.0)) break;
    }
  }
  if (low > 0) cost = cost_at(low);
  return low > 0;
}

}  // namespace pyplace
