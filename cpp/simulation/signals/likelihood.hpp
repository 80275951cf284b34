// How well a position explains the echoes, and the climb to the nearest peak of the posterior.
#pragma once

#include <cmath>

#include "links/scene.hpp"
#include "simulation/signals/matched_filter.hpp"

namespace pyplace {

// The log of the modified Bessel function I0, for x >= 0.
double log_bessel_i0(double x);

// One station's log-likelihood at a range. With SNR a and filter output T it is
// |T|^2 a / (1 + a) - log(1 + a) for Rayleigh reflections, and log I0(2 sqrt(a) |T|) - a for steady
// ones. What does not depend on T is worked out once.
struct RangeLikelihood {
  RangeLikelihood(const Scene&, std::size_t station, double range_m, bool is_steady);

  // The log-likelihood of T = 0, and what an output of |T|^2 adds to that.
  double of_silence() const { return steady ? -snr : -std::log1p(snr); }
  double evidence(double power) const {
    return steady ? log_bessel_i0(std::sqrt(4 * snr * power)) : share * power;
  }

  // The log-likelihood's derivatives in the range. The curvature is the Gauss-Newton one: it is
  // minus the second derivative near a peak, and never negative.
  struct Derivatives {
    double slope, curvature;
  };
  Derivatives derivatives(MatchedFilter::Power) const;

  bool steady;
  double range, snr, share;  // the share is a / (1 + a)
  double snr_log_slope, rate_variance;
};

// A log density to second order about a point: value + slope . s - s . curvature s / 2.
struct Quadratic {
  double value = 0;
  Point3 slope{};
  Matrix3 curvature{};

  // Adds the evidence, but not `of_silence`. `from_station` leads from the station to the point.
  void add_echo(const RangeLikelihood&, MatchedFilter::Power, const Point3& from_station);
  void add_gaussian(const Point3& from_mean, double sigma);

  // The step to the peak, and the rise in value that it promises.
  struct Step {
    Point3 move;
    double rise;
  };
  Step newton_step(double vertical) const;
};

// The sum of all stations' log-likelihoods, expanded about a point.
Quadratic likelihood_at(const Point3&, const Scene&, const Placement&,
                        const std::vector<MatchedFilter>&, bool steady);

struct PosteriorPeak {
  Point3 point;
  Quadratic density;
};

// Gauss-Newton steps on `density_at(point)`, none longer than `longest`. A step is taken even when
// it loses value, since a strong echo bends the ridge around its station.
template <class Density>
PosteriorPeak climb(Point3 point, double longest, double vertical, const Density& density_at) {
  constexpr int kMostSteps = 40;       // A clear peak takes about four.
  constexpr double kLeastRise = 5e-5;  // a hundredth of a standard deviation from the peak
  constexpr double kShortening = 0.7;  // after a loss, so that a zigzag dies out
  PosteriorPeak best{point, {-kInfinity}};
  for (int steps = 0; steps < kMostSteps; ++steps) {
    const Quadratic density = density_at(point);
    if (density.value > best.density.value)
      best = {point, density};
    else
      longest *= kShortening;
    const Quadratic::Step step = density.newton_step(vertical);
    if (!(step.rise > kLeastRise)) break;
    const double length = std::sqrt(dot(step.move, step.move));
    point = point + step.move * smaller(1.0, longest / length);
  }
  return best;
}

}  // namespace pyplace
