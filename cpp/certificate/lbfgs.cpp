#include "certificate/lbfgs.hpp"

#include <algorithm>
#include <deque>
#include <numeric>
#include <utility>

namespace pyplace {
namespace {

using Vector = std::vector<double>;

constexpr std::size_t kMemory = 8;
constexpr int kMostTrials = 12;      // of one step
constexpr double kLeastRise = 1e-4;  // as a share of what the slope promises

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add(Vector& to, double times, const Vector& from) {
  for (std::size_t i = 0; i < to.size(); ++i) to[i] += times * from[i];
}

struct Secant {
  Vector step, fall;  // of x, and of the gradient
  double curvature, weight;
};

// The two-loop recursion.
Vector direction(const SmoothFunction& f, std::deque<Secant>& secants, double scale, Vector d) {
  for (auto each = secants.rbegin(); each != secants.rend(); ++each)
    add(d, -(each->weight = dot(each->step, d) / each->curvature), each->fall);
  f.precondition(d);
  for (double& entry : d) entry *= scale;
  for (const Secant& each : secants)
    add(d, each.weight - dot(each.fall, d) / each.curvature, each.step);
  return d;
}

}  // namespace

void maximise(const SmoothFunction& f, Vector& x, const std::function<bool(double)>& go_on) {
  std::deque<Secant> secants;
  Vector gradient(x.size()), next, next_gradient(x.size());
  double value = f.evaluate(x, gradient), scale = 1;
  while (go_on(value)) {
    Vector step = direction(f, secants, scale, gradient);
    double next_value = value;
    for (int trial = 0;; ++trial) {
      const double promise = dot(gradient, step);
      if (trial == kMostTrials || !(promise > 0)) return static_cast<void>(f.evaluate(x, gradient));
      add(next = x, 1, step);
      next_value = f.evaluate(next, next_gradient);
      if (next_value >= value + kLeastRise * promise) break;
      // To the top of a parabola, within limits that a NaN keeps too.
      const double top = 0.5 * promise / (promise + value - next_value);
      for (double& entry : step) entry *= top > 0.1 ? std::min(top, 0.5) : 0.1;
    }
    Vector fall = gradient;
    add(fall, -1, next_gradient);
    if (const double curvature = dot(step, fall); curvature > 0) {
      f.precondition(gradient = fall);
      scale = curvature / dot(fall, gradient);
      if (secants.size() == kMemory) secants.pop_front();
      secants.push_back({std::move(step), std::move(fall), curvature, 0});
    }
    x.swap(next), gradient.swap(next_gradient), value = next_value;
  }
}

}  // namespace pyplace
