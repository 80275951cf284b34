#include "certificate/capped_dual.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace pyplace {
namespace {

// Each location has this many variables, of which r, the root of its weight, is the last.
constexpr std::size_t kRoot = kSquareColumns, kVariables = kRoot + 1;
constexpr std::size_t kRememberedSteps = 8;
// A fit ends once kStretch steps together gain less than kStall times what smoothing gives away.
constexpr int kMostSteps = 80, kStretch = 10;
constexpr double kStall = 0.03;
// A logarithmic barrier keeps the weights above zero. It costs this share of what smoothing does.
constexpr double kBarrier = 0.5;
constexpr double kNegligible = 1e-7;  // Spots with a smaller share are left out of the gradient.
// The shares change during a fit, so the guess of the Hessian mixes in this much of an even split.
constexpr double kEvenShare = 0.3;
constexpr double kRootStep = 0.3;  // A fit stalls if weights move faster than their matrices.
constexpr double kWorkPerSlope = 2, kWorkPerShare = 20, kWorkPerLocation = 300;

// Sets the shares, each at most `most`, that make their mean score plus `temperature` times their
// entropy greatest. Returns that sum.
double soft_maximum(StationGroup& group, double most, double temperature) {
  const std::vector<double>& scores = group.scores;
  std::vector<double>& shares = group.shares;
  std::fill(shares.begin(), shares.end(), 0.0);
  std::vector<double> odds(shares.size());
  double of_full = 0, room = 1;
  while (room > kNegligible) {
    double top = -kInfinity, sum = 0;
    for (std::size_t i = 0; i < shares.size(); ++i)
      if (shares[i] < most) top = larger(top, scores[i]);
    for (std::size_t i = 0; i < shares.size(); ++i)
      if (shares[i] < most) sum += odds[i] = std::exp((scores[i] - top) / temperature);
    if (!(sum > 0)) return kInfinity;  // from overflow
    const double scale = room / sum;
    for (std::size_t i = 0; i < shares.size(); ++i) {
      if (shares[i] == most || (shares[i] = smaller(scale * odds[i], most)) < most) continue;
      room -= most, of_full += most * (scores[i] - temperature * std::log(most));
    }
    if (scale < most) return of_full + room * (top - temperature * std::log(scale));
  }
  return of_full;
}

}  // namespace

CappedDual::CappedDual(Relaxation& problem)
    : LimitedInverseHessian(kRememberedSteps),
      problem_(problem),
      x_(kVariables * count_),
      root_steps_(count_, 1.0) {
  c_.fit(problem.locations, kSquareColumns);
  sums_.fit(problem.locations, kSquareColumns + 1);
  inverses_.fit(problem.locations, kMatrixColumns);
  for (std::size_t k = 0; k < count_; ++k) {
    double* own = &x_[kVariables * k];
    own[kRoot] = std::sqrt(problem.weights[k]);
    for (std::size_t i = 0; i < kSquareColumns; ++i) own[i] = own[kRoot] * identity(i);
  }
  invert_information();
  precondition(x_);
}

void CappedDual::improve(double smoothing, double guess, double last_work) {
  const double loss = smoothing * guess;
  temperature_ = loss / (problem_.site.rules().stations.size() - problem_.fixed.size());
  barrier_ = kBarrier * loss / count_;
  invert_information();
  for (std::size_t k = 0; k < count_; ++k)
    root_steps_[k] = weights_move_ ? kRootStep / (guess + barrier_ / problem_.weights[k]) : 0;
  const auto negated = [&](const Vector& x, Vector& gradient) {
    const double bound = smoothed_bound(x, gradient);
    for (double& slope : gradient) slope = -slope;
    return -bound;
  };
  double earlier = kInfinity;
  QuasiNewton method(*this);
  method.reset();
  method.minimise(negated, x_, 0, [&](const QuasiNewton::Progress& now) {
    if (now.iteration % kStretch == 0 &&
        std::exchange(earlier, now.cost) - now.cost < kStall * loss)
      return true;
    return now.iteration >= kMostSteps || problem_.meter.work() >= last_work || problem_.is_spent();
  });
}

double CappedDual::bound_given(double free_score) {
  const double cost = free_score + problem_.fixed_score(score());
  double gain = 0, size = 0;
  for (std::size_t i = 0; i < kSquareColumns; ++i) {
    for (std::size_t k = 0; k < count_; ++k) {
      const double term = 2 * problem_.weights[k] * c_.column(i)[k];
      gain += identity(i) * term, size += std::fabs(term);
    }
  }
  return gain - cost - kRounding * (size + std::fabs(cost));
}

// An entry of the 3 x 3 identity, row after row. The last is zero if the height is known.
double CappedDual::identity(std::size_t entry) const {
  return entry == kSquareColumns - 1 ? problem_.scene.vertical() : entry % 4 == 0;
}

// With no cap, the curvature in each row of r C would be the information of the spots.
void CappedDual::invert_information() {
  for (StationGroup& group : problem_.groups)
    for (double& share : group.shares) share += kEvenShare * (1.0 / group.shares.size() - share);
  problem_.fill_information(problem_.split_stations(/*is_capped=*/true), inverses_.span());
  for (std::size_t k = 0; k < count_; ++k)
    inverses_.set_matrix(k, inverse(inverses_.matrix(k), problem_.scene.vertical()));
}

void CappedDual::precondition(Vector& direction) const {
  for (std::size_t k = 0; k < count_; ++k) {
    const Matrix3 m = inverses_.matrix(k);
    double* own = &direction[kVariables * k];
    for (double* row = own; row < own + kSquareColumns; row += 3) {
      const auto [x, y, z] = times(m, {row[0], row[1], row[2]});
      row[0] = x, row[1] = y, row[2] = z;
    }
    own[kRoot] *= root_steps_[k];
  }
}

void CappedDual::multiply_by_guess(Vector& direction) {
  precondition(direction);
  for (double& entry : direction) entry *= guess_scale_;
}

void CappedDual::rescale_guess(const Vector&, const Vector& y, double sy) {
  Vector hy = y;
  precondition(hy);
  guess_scale_ = sy / std::inner_product(y.begin(), y.end(), hy.begin(), 0.0);
}

void CappedDual::set_variables(const Vector& x) {
  double total = 0;
  for (std::size_t k = 0; k < count_; ++k) total += square(x[kVariables * k + kRoot]);
  for (std::size_t k = 0; k < count_; ++k) {
    const double* own = &x[kVariables * k];
    const double scale = own[kRoot] == 0 ? 0 : 1 / own[kRoot];
    if (weights_move_) problem_.weights[k] = square(own[kRoot]) / total;
    for (std::size_t i = 0; i < kSquareColumns; ++i) c_.column(i)[k] = own[i] * scale;
  }
}

// Scores the spots and shares the free stations out over them. Returns their smoothed score.
double CappedDual::share_out_stations() {
  double sum = 0;
  for (StationGroup& group : problem_.groups) {
    group.scores = problem_.scores(score(), group.strongest, group.spots);
    // A candidate site takes one station at most.
    const double most = problem_.site.is_discrete() ? 1.0 / group.size() : 1;
    sum += group.size() * soft_maximum(group, most, temperature_);
    problem_.meter.add_work(kWorkPerShare * group.spots.size());
  }
  return sum;
}

void CappedDual::sum_scores() {
  const Pool all = problem_.split_stations(/*is_capped=*/true);
  Pool used;
  for (std::size_t m = 0; m < all.stations.size(); ++m)
    if (all.amounts[m] > kNegligible)
      used.stations.push_back(all.stations[m]), used.amounts.push_back(all.amounts[m]);
  const Points& locations = problem_.locations;
  const Score f = score();
  const double work = kWorkPerSlope * locations.padded_size() * used.stations.size();
  problem_.pool.run(locations.chunk_count(), work, [&](std::size_t chunk) {
    Score part = f;
    part.locations = locations.chunk(chunk);
    problem_.kernels.capped_sums(part, span(used.stations), used.amounts.data(), sums_.span());
  });
  problem_.meter.add_work(work + kWorkPerLocation * count_);
}

double CappedDual::smoothed_bound(const Vector& x, Vector& gradient) {
  set_variables(x);
  const double free_score = share_out_stations();
  sum_scores();

  // The bound is the weighted mean of each location's own term: 2 tr C less its scores.
  double mean = 0;
  for (std::size_t k = 0; k < count_; ++k) {
    double* slopes = &gradient[kVariables * k];
    const double root = x[kVariables * k + kRoot], weight = problem_.weights[k];
    const double per_root = root == 0 ? 0 : weight / root;
    double own = -sums_.column(kSquareColumns)[k], along_c = 0;
    for (std::size_t i = 0; i < kSquareColumns; ++i) {
      const double entry = c_.column(i)[k], slope = 2 * identity(i) - sums_.column(i)[k];
      own += 2 * identity(i) * entry, along_c += slope * entry;
      slopes[i] = per_root * slope;
    }
    slopes[kRoot] = 2 * own - along_c, mean += weight * own;
  }
  double value = bound_given(free_score);
  for (std::size_t k = 0; k < count_ && weights_move_; ++k) {
    const double root = x[kVariables * k + kRoot], weight = problem_.weights[k];
    double& slope = gradient[kVariables * k + kRoot];
    slope = (weight * (slope - 2 * mean) + 2 * barrier_ * (1 - count_ * weight)) / root;
    value += root > 0 ? barrier_ * std::log(weight) : -kInfinity;
  }
  return value;
}

}  // namespace pyplace
