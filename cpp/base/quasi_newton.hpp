// Minimises a smooth function by BFGS, for the searches and the certificate alike.
#pragma once

#include <deque>
#include <functional>
#include <vector>

namespace pyplace {

// An estimate of the inverse Hessian, learnt from steps s and the changes y of the gradient.
class InverseHessian {
 public:
  using Vector = std::vector<double>;
  virtual ~InverseHessian() = default;

  // Forgets every step.
  virtual void reset() = 0;
  virtual void multiply(Vector&) = 0;
  // Needs sy = s . y > 0. Returns false if the step was too small to learn from.
  virtual bool update(const Vector& s, const Vector& y, double sy) = 0;
};

// Stores the whole matrix, which is quickest for up to a few hundred variables.
class DenseInverseHessian final : public InverseHessian {
 public:
  // Each reset starts again from what `diagonal` then holds.
  explicit DenseInverseHessian(const Vector& diagonal) : diagonal_(diagonal) {}
  void reset() override;
  void multiply(Vector&) override;
  bool update(const Vector& s, const Vector& y, double sy) override;

 private:
  const Vector& diagonal_;
  Vector matrix_, product_, hy_;
  bool is_fresh_ = true;
};

// Limited-memory BFGS: stores only the latest steps, which correct a guess that a subclass makes.
class LimitedInverseHessian : public InverseHessian {
 public:
  explicit LimitedInverseHessian(std::size_t most_steps) : most_steps_(most_steps) {}
  void reset() final;
  void multiply(Vector&) final;
  bool update(const Vector& s, const Vector& y, double sy) final;

 private:
  virtual void reset_guess() = 0;
  virtual void multiply_by_guess(Vector&) = 0;
  virtual void rescale_guess(const Vector& s, const Vector& y, double sy) = 0;

  struct Step {
    Vector s, y;
    double sy, weight;
  };
  std::size_t most_steps_;
  std::deque<Step> steps_;
};

class QuasiNewton {
 public:
  using Vector = InverseHessian::Vector;
  // Returns the cost at x and fills in its gradient.
  using Function = std::function<double(const Vector& x, Vector& gradient)>;

  struct Progress {
    int iteration;
    double cost;
    double gain, promise;  // what the last step gained, and what the slope predicts for the next
  };

  explicit QuasiNewton(InverseHessian& inverse_hessian) : inverse_hessian_(inverse_hessian) {}

  // Forgets the curvature. `lengths`, if any, gives a typical distance for each variable to move,
  // and no step is much longer.
  void reset(const Vector& lengths = {});
  // Moves x downhill until the gain and the promise are both under `tolerance`, no step gains, or
  // `should_stop` says so. It keeps the curvature of earlier calls. The function's last call is
  // always at the final x.
  void minimise(const Function&, Vector& x, double tolerance,
                const std::function<bool(const Progress&)>& should_stop);

 private:
  bool search_line(const Function&, const Vector& x, double& cost, double slope);

  InverseHessian& inverse_hessian_;
  Vector lengths_, gradient_, direction_, next_x_, next_gradient_, change_;
  bool is_fresh_ = true;
};

}  // namespace pyplace
