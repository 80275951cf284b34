#include "simulation/signals/posterior_mean.hpp"

#include "simulation/signals/filter_kernels.hpp"

namespace pyplace {
namespace {

// Echoes with less than this share of the prior's information are ignored. That raises an error by
// under 1%.
constexpr double kUnseenInformation = 0.03;
// The log-likelihood that a Newton step may miss, at an offset of one sigma.
constexpr double kLinearNats = 0.02;
// Above this SNR, rounding in a filter's series and in its noise would change the peaks' masses.
constexpr double kMostLinearSnr = 1e9;
// A location this far below the best has no weight, even beside an error of a billionth.
constexpr double kNegligibleNats = 60;
constexpr double kLongestStepSigmas = 3;  // Few offsets are longer.

}  // namespace

PosteriorMean::PosteriorMean(const Scene& scene, const Placement& stations, bool steady)
    : scene_(scene),
      stations_(stations),
      count_(scene.locations.size()),
      steady_(steady),
      log_masses_(count_),
      rises_(count_) {
  for (std::size_t k = 0; k < count_; ++k) {
    silent_logs_.push_back(std::log(scene.locations.weight(k)));
    peaks_.push_back(scene.locations[k]);
  }
  for (std::size_t m = 0; m < stations.size(); ++m) {
    rate_deviations_.push_back(std::sqrt(scene.subcarriers[m].rate_variance()));
    for (std::size_t k = 0; k < count_; ++k) {
      const double range = std::sqrt(squared_distance(stations[m], scene.locations[k]));
      silent_logs_[k] += likelihoods_.emplace_back(scene, m, range, steady).of_silence();
    }
  }
  offsets_ = classify_offsets();
}

PosteriorMean::Offsets PosteriorMean::classify_offsets() const {
  Offsets offsets = Offsets::kUnseen;
  for (std::size_t k = 0; k < count_; ++k) {
    double information = 0, missed_nats = 0;
    for (std::size_t m = 0; m < stations_.size(); ++m) {
      const RangeLikelihood& likelihood = likelihoods_[m * count_ + k];
      if (likelihood.snr > kMostLinearSnr) return Offsets::kNonlinear;
      const double variance = square(scene_.sigma);
      const double own = variance * likelihood.derivatives({1 + likelihood.snr, 0}).curvature;
      information += own;
      // The two errors of one Newton step: the filter's peak is not a parabola, and a sphere of
      // equal range is not a plane.
      missed_nats +=
          own * variance * (0.1 * square(rate_deviations_[m]) + 1 / square(likelihood.range));
    }
    if (missed_nats > kLinearNats) return Offsets::kNonlinear;
    if (information > kUnseenInformation) offsets = Offsets::kLinear;
  }
  return offsets;
}

Point3 PosteriorMean::from_values(const double* readings, double true_height) {
  const std::size_t size = count_ * stations_.size();
  for (std::size_t k = 0; k < count_; ++k) {
    double log = silent_logs_[k];
    if (steady_) {
      for (std::size_t i = k; i < size; i += count_)
        log += likelihoods_[i].evidence(readings[i * kMostFilterTrials]);
    } else {  // The same, in a loop that is free of calls.
      for (std::size_t i = k; i < size; i += count_)
        log += likelihoods_[i].share * readings[i * kMostFilterTrials];
    }
    if (scene_.known_height)
      log -= 0.5 * square((scene_.locations[k].z - true_height) / scene_.sigma);
    log_masses_[k] = log;
  }
  return weighted_mean(true_height);
}

Point3 PosteriorMean::from_values_and_slopes(const double* readings, double true_height) {
  for (std::size_t k = 0; k < count_; ++k) {
    const auto powers = [&](std::size_t m) {
      const double* value = readings + (2 * m * count_ + k) * kMostFilterTrials;
      const double overlap = value[count_ * kMostFilterTrials];
      return MatchedFilter::Power{*value, 2 * rate_deviations_[m] * overlap};
    };
    step_to_peak(k, powers, true_height);
  }
  return weighted_mean(true_height);
}

Point3 PosteriorMean::from_echoes(const std::vector<MatchedFilter>& filters, double true_height) {
  double assured = -kInfinity;  // the most that any location has without its step
  for (std::size_t k = 0; k < count_; ++k) {
    const auto powers = [&](std::size_t m) { return filters[m].power(range(m, k)); };
    rises_[k] = step_to_peak(k, powers, true_height);
    assured = larger(assured, log_masses_[k] - rises_[k]);
  }
  for (std::size_t k = 0; k < count_ && offsets_ == Offsets::kNonlinear; ++k) {
    // A climb is skipped where even twice the step's rise would leave no weight.
    if (log_masses_[k] + rises_[k] < assured - kNegligibleNats) continue;
    const Point3 mean = scene_.locations[k];
    const auto density_at = [&](const Point3& point) {
      Quadratic density = likelihood_at(point, scene_, stations_, filters, steady_);
      density.add_gaussian(point - mean, scene_.sigma);
      return density;
    };
    const Point3 start{mean.x, mean.y, scene_.known_height ? true_height : mean.z};
    const PosteriorPeak peak =
        climb(start, kLongestStepSigmas * scene_.sigma, scene_.vertical(), density_at);
    peaks_[k] = peak.point;
    log_masses_[k] = std::log(scene_.locations.weight(k)) + peak.density.value +
                     log_volume(peak.density.curvature);
  }
  return weighted_mean(true_height);
}

template <class Powers>
double PosteriorMean::step_to_peak(std::size_t k, const Powers& powers, double true_height) {
  const Point3 mean = scene_.locations[k];
  Quadratic density{silent_logs_[k]};
  for (std::size_t m = 0; m < stations_.size(); ++m)
    density.add_echo(likelihoods_[m * count_ + k], powers(m), mean - position(stations_[m]));
  double lift_rise = 0;
  const double lift = scene_.known_height ? true_height - mean.z : 0;
  if (scene_.known_height) {  // Move the expansion to that height.
    const Matrix3& c = density.curvature;
    lift_rise = lift * (density.slope.z - 0.5 * c.zz * lift);
    density.slope = density.slope - Point3{c.xz, c.yz, c.zz} * lift;
  }
  density.add_gaussian({0, 0, lift}, scene_.sigma);
  const Quadratic::Step step = density.newton_step(scene_.vertical());
  peaks_[k] = mean + step.move;
  log_masses_[k] = density.value + lift_rise + step.rise + log_volume(density.curvature);
  return std::fabs(lift_rise) + step.rise;
}

// The log of a Gaussian peak's volume, less a constant: half the log-determinant of its covariance.
double PosteriorMean::log_volume(const Matrix3& c) const {
  // The pivots of L D L^T. None is below the prior's precision, except by rounding.
  const double least = 1 / square(scene_.sigma), l21 = c.xy / c.xx, rest = c.yz - l21 * c.xz;
  const double second = larger(c.yy - l21 * c.xy, least);
  const double third = larger(c.zz - c.xz * c.xz / c.xx - rest * rest / second, least);
  return -0.5 * std::log(c.xx * second * (scene_.known_height ? 1 : third));
}

inline Point3 PosteriorMean::weighted_mean(double true_height) const {
  double most = -kInfinity;
  for (const double log : log_masses_) most = larger(most, log);
  Point3 sum{};
  double total = 0;
  for (std::size_t k = 0; k < count_; ++k) {
    const double weight = std::exp(larger(log_masses_[k] - most, -kNegligibleNats));
    sum = sum + peaks_[k] * weight;
    total += weight;
  }
  return {sum.x / total, sum.y / total, scene_.known_height ? true_height : sum.z / total};
}

}  // namespace pyplace
