// What a descent has learnt of the inverse Hessian, from its steps s and its gradients' changes y.
#pragma once

#include <memory>
#include <numeric>
#include <vector>

namespace pyplace {

class Curvature {
 public:
  using Vector = std::vector<double>;
  virtual ~Curvature() = default;

  // Forgets all steps, and starts from this diagonal.
  virtual void reset(const Vector& diagonal) = 0;
  virtual void multiply(const Vector&, Vector& out) = 0;
  // Needs s . y > 0. False if it could not learn from them.
  virtual bool update(const Vector& s, const Vector& y, double sy) = 0;
};

inline double dot(const Curvature::Vector& a, const Curvature::Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// A matrix that is scaled as a whole. It suits a few hundred variables at most.
std::unique_ptr<Curvature> make_dense_curvature();
// The steps themselves, over a diagonal that is scaled for each pair of variables: a station's x
// and y. It takes fewer steps on a smooth cost, but each costs more.
std::unique_ptr<Curvature> make_paired_curvature();

}  // namespace pyplace
