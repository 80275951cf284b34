// The mean of the posterior, for a sigma well under the range resolution. Around each location the
// posterior is then one Gaussian peak (Laplace's approximation), and the mean is that of the peaks,
// each weighted by its mass.
#pragma once

#include "simulation/signals/likelihood.hpp"

namespace pyplace {

class PosteriorMean {
 public:
  PosteriorMean(const Scene&, const Placement&, bool steady);

  // How much work it takes to find the peaks. Where a cheaper case is chosen, its mean is within
  // about 1% of the next one's.
  enum class Offsets {
    kUnseen,     // The echoes are too weak to tell where in a location the target is.
    kLinear,     // One Newton step from the location reaches its peak.
    kNonlinear,  // The echoes are so strong that it takes a climb.
  };
  Offsets offsets() const { return offsets_; }

  double range(std::size_t station, std::size_t location) const {
    return likelihoods_[station * count_ + location].range;
  }

  // Each uses the true height only where the scene says that it is known. `readings` are those of
  // one trial in FilterTrials, without slopes for kUnseen and with them for kLinear.
  Point3 from_values(const double* readings, double true_height);
  Point3 from_values_and_slopes(const double* readings, double true_height);
  Point3 from_echoes(const std::vector<MatchedFilter>&, double true_height);

 private:
  Offsets classify_offsets() const;
  // Sets a location's peak from the likelihood's `powers(station)` at its centre, and returns the
  // rise of the step.
  template <class Powers>
  double step_to_peak(std::size_t location, const Powers&, double true_height);
  double log_volume(const Matrix3& curvature) const;
  Point3 weighted_mean(double true_height) const;

  const Scene& scene_;
  const Placement& stations_;
  std::size_t count_;  // of locations
  bool steady_;
  std::vector<RangeLikelihood> likelihoods_;  // by station, then location
  std::vector<double> rate_deviations_;       // by station
  Offsets offsets_;
  // By location.
  std::vector<double> silent_logs_;  // the log of its probability and of the likelihood of silence
  std::vector<double> log_masses_, rises_;
  std::vector<Point3> peaks_;
};

}  // namespace pyplace
