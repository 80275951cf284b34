// Quasi-Newton descent.
#pragma once

#include <functional>
#include <utility>

#include "base/work_meter.hpp"
#include "search/curvature.hpp"

namespace pyplace {

class Bfgs {
 public:
  using Vector = Curvature::Vector;
  // Returns the cost at x and fills in its gradient.
  using Function = std::function<double(const Vector& x, Vector& gradient)>;

  struct Limits {
    double tolerance;  // stop when a step gains, and the next one promises, less than this
    double cutoff;     // give up once the cost is clearly not going to get under this
  };

  explicit Bfgs(std::unique_ptr<Curvature> curvature) : curvature_(std::move(curvature)) {}

  // Forgets the curvature. Each length is a typical distance for its variable to move.
  void reset(const Vector& lengths);
  // Moves x downhill, keeping the curvature of earlier calls. False if it gave up at the cutoff.
  bool minimise(const Function&, Vector& x, Limits, WorkMeter&);
  // Whether the function's last call was at the x that was returned.
  bool ended_on_last_point() const { return on_last_point_; }

 private:
  bool search_line(const Function&, const Vector& x, double& cost, double slope);

  std::unique_ptr<Curvature> curvature_;
  Vector lengths_, gradient_, direction_, next_x_, next_gradient_, change_;
  bool fresh_ = true, on_last_point_ = true;
};

}  // namespace pyplace
