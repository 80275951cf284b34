// The linear bound lets a tiny share of a station, right above a location, give that location all
// the information that it needs. But one range fixes only one direction. With J = sum b b^T, the
// vectors g = J^-1 b have sum g b^T = I, tr J^-1 = sum |g|^2, and a leverage g . b of at most 1. So
// for any matrix C, and any t >= 0 for each link,
//   tr J^-1 >= sum (|g|^2 + 2 t (g . b - 1)) + 2 <C, I - sum g b^T>
//           >= 2 tr C - sum (|C b - t b|^2 + 2 t).
// That is still a sum over stations, of their capped Score. Every C gives a valid bound.
#pragma once

#include "base/quasi_newton.hpp"
#include "certificate/relaxation.hpp"

namespace pyplace {

// Chooses each location's C, and under `worst` its weight, as if stations could stand only on the
// groups' spots.
class CappedDual : LimitedInverseHessian {
 public:
  // It starts from the inverse information of the spots, and keeps their shares and scores current.
  explicit CappedDual(Relaxation&);

  // Maximises a smoothed bound, until the work meter reads `last_work` at the latest. Smoothing
  // gives away about the share `smoothing` of the bound, and `guess` is the bound's rough size.
  void improve(double smoothing, double guess, double last_work);

  // A spot that scores this much less than another has 1 / e of its share.
  double temperature() const { return temperature_; }
  Score score() { return problem_.score_with(c_.span(), true); }
  // The bound, if the free stations together can score no more than this.
  double bound_given(double free_score);

 private:
  double identity(std::size_t entry) const;
  void invert_information();
  void precondition(Vector&) const;
  void reset_guess() override { guess_scale_ = 1; }
  void multiply_by_guess(Vector&) override;
  void rescale_guess(const Vector& s, const Vector& y, double sy) override;
  void set_variables(const Vector& x);
  double share_out_stations();
  void sum_scores();
  double smoothed_bound(const Vector& x, Vector& gradient);

  Relaxation& problem_;
  const std::size_t count_ = problem_.locations.size();
  const bool weights_move_ = problem_.form == TraceForm::kMaximum;
  // The variables: for each location, r C and then r, where its weight is in proportion to r^2.
  // Written this way, a location of small weight still has a useful slope.
  Vector x_;
  Columns c_, sums_;
  // The guess of the inverse Hessian: a matrix for each row of r C, a number for r, and a scale.
  Columns inverses_;
  Vector root_steps_;
  double guess_scale_ = 1, temperature_ = 0, barrier_ = 0;
};

}  // namespace pyplace
