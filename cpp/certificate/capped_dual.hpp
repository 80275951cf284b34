// The linear bound lets a sliver of a station, right above a location, give it all the information
// that it wants. But one range fixes one direction. With J = sum b b^T, the vectors g = J^-1 b have
// sum g b^T = I, tr J^-1 = sum |g|^2, and a leverage g . b of at most 1. So for any matrix C, and
// any t >= 0 for each link,
//   tr J^-1 >= sum (|g|^2 + 2 t (g . b - 1)) + 2 <C, I - sum g b^T>
//           >= 2 tr C - sum (|C b - t b|^2 + 2 t).
// That is still a sum over stations, of their capped Score. Every C gives a valid bound.
#pragma once

#include "certificate/relaxation.hpp"

namespace pyplace {

// Chooses each location's C, and under `worst` its weight, as if stations could stand only on the
// groups' spots.
class CappedDual {
 public:
  // It starts from the inverse information of the spots, and keeps their shares and scores current.
  explicit CappedDual(Relaxation&);

  // Climbs the bound, smoothed so as to lose about the share `smoothing` of it. `guess` is its
  // size.
  void improve(double smoothing, double guess, double last_work);

  // A spot that scores this much less than another has 1 / e of its share.
  double temperature() const { return temperature_; }
  Score score() { return problem_.score_with(c_.span(), true); }
  // The bound, if the free stations together can score no more than this.
  double bound_given(double free_score);

 private:
  using Vector = std::vector<double>;

  double identity(std::size_t entry) const;
  Pool split_stations() const;
  void invert_information();
  void precondition(Vector&) const;
  void adopt(const Vector& x);
  double share_out();
  void sum_scores();
  double evaluate(const Vector& x, Vector& gradient);

  Relaxation& problem_;
  const std::size_t count_ = problem_.locations.size();
  const bool weights_move_ = problem_.form == TraceForm::kMaximum;
  // For each location r C and then r, where its weight is in proportion to r^2. In these terms a
  // small weight does not flatten the bound.
  Vector x_;
  Columns c_, sums_;
  // The guess of the inverse curvature: in each row of r C, and in r.
  Columns inverses_;
  Vector root_steps_;
  double temperature_ = 0, barrier_ = 0;
};

}  // namespace pyplace
