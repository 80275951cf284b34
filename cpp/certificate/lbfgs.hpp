// Limited-memory BFGS, for a smooth function of many variables.
#pragma once

#include <functional>
#include <vector>

namespace pyplace {

struct SmoothFunction {
  // Returns the value at x, and sets the gradient.
  std::function<double(const std::vector<double>& x, std::vector<double>& gradient)> evaluate;
  // Multiplies by a guess of the inverse of minus the Hessian.
  std::function<void(std::vector<double>&)> precondition;
};

// Moves x uphill until go_on(value) says no or a step gains nothing. The last evaluation is at that
// x.
void maximise(const SmoothFunction&, std::vector<double>& x,
              const std::function<bool(double)>& go_on);

}  // namespace pyplace
