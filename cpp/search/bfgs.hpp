// Quasi-Newton descent with a dense inverse Hessian, which suits a few hundred variables at most.
#pragma once

#include <functional>
#include <vector>

#include "base/work_meter.hpp"

namespace pyplace {

class Bfgs {
 public:
  using Vector = std::vector<double>;
  // Returns the cost at x and fills in its gradient.
  using Function = std::function<double(const Vector& x, Vector& gradient)>;

  struct Limits {
    double tolerance;  // stop when a step gains, and the next one promises, less than this
    double cutoff;     // give up once the cost is clearly not going to get under this
  };

  // Forgets the curvature. Each length is a typical distance for its variable to move.
  void reset(const Vector& lengths);
  // Moves x downhill, keeping the curvature of earlier calls. False if it gave up at the cutoff.
  bool minimise(const Function&, Vector& x, Limits, WorkMeter&);
  // Whether the function's last call was at the x that was returned.
  bool ended_on_last_point() const { return on_last_point_; }

 private:
  bool search_line(const Function&, const Vector& x, double& cost, double slope);
  void update_curvature();
  void multiply(const Vector& vector, Vector& out) const;

  Vector lengths_, inverse_hessian_;
  Vector gradient_, direction_, next_x_, next_gradient_, change_, scaled_change_;
  bool fresh_ = true, on_last_point_ = true;
};

}  // namespace pyplace
