#include "simulation/signals/likelihood.hpp"

#include "sensors/echo.hpp"

namespace pyplace {
namespace {

constexpr double kLeastSquaredRange = 1e-12;  // keeps the SNR finite at a station itself
constexpr double kLargestFactor = 1e150;      // Two of them still have a finite product.

}  // namespace

double log_bessel_i0(double x) {
  // From here on, this many terms of the asymptotic series are good to 1e-11.
  constexpr double kAsymptotic = 20;
  constexpr int kTerms = 12;
  double sum = 1, term = 1;
  if (x > kAsymptotic) {
    for (int n = 1; n < kTerms; ++n) sum += term *= square(2 * n - 1) / (8 * n * x);
    return x + std::log(sum / std::sqrt(2 * kPi * x));
  }
  for (int n = 1; term > 1e-16 * sum; ++n) sum += term *= 0.25 * x * x / (n * n);
  return std::log(sum);
}

RangeLikelihood::RangeLikelihood(const Scene& scene, std::size_t station, double range_m,
                                 bool is_steady)
    : steady(is_steady),
      range(range_m),
      snr(echo_snr(scene.echo_gain(), range * range)),
      share(snr / (1 + snr)),
      snr_log_slope(echo_snr_log_slope(range)),
      rate_variance(scene.subcarriers[station].rate_variance()) {}

RangeLikelihood::Derivatives RangeLikelihood::derivatives(MatchedFilter::Power power) const {
  const double fall = snr_log_slope;
  if (steady) {
    // The slope of the evidence in |T|^2. I1(x) / I0(x) is x / (1/2 + sqrt(x^2 + 9/4)) to 4%, and
    // that is exact at both ends.
    const double weight = 2 * snr / (0.5 + std::sqrt(4 * snr * power.value + 2.25));
    return {weight * (power.slope + fall * power.value) - fall * snr,
            2 * weight * power.value * rate_variance + 0.5 * snr * share * fall * fall};
  }
  const double noise_share = 1 / (1 + snr);
  return {share * (power.slope + fall * (power.value * noise_share - 1)),
          share * (power.value + 1) * (2 * rate_variance + fall * fall * noise_share)};
}

void Quadratic::add_echo(const RangeLikelihood& likelihood, MatchedFilter::Power power,
                         const Point3& from_station) {
  const auto along = likelihood.derivatives(power);
  const Point3 outward = from_station * (1 / likelihood.range);
  value += likelihood.evidence(power.value);
  slope = slope + outward * along.slope;
  curvature = curvature + scaled(outer(outward), along.curvature);
}

void Quadratic::add_gaussian(const Point3& from_mean, double sigma) {
  const double precision = 1 / square(sigma);
  value -= 0.5 * precision * dot(from_mean, from_mean);
  slope = slope - from_mean * precision;
  curvature.xx += precision, curvature.yy += precision, curvature.zz += precision;
}

Quadratic::Step Quadratic::newton_step(double vertical) const {
  const Point3 move = times(inverse(curvature, vertical), slope);
  return {move, 0.5 * dot(move, slope)};
}

Quadratic likelihood_at(const Point3& point, const Scene& scene, const Placement& stations,
                        const std::vector<MatchedFilter>& filters, bool steady) {
  Quadratic sum;
  double powers = 1;  // a product of the 1 + SNR, to take one logarithm for many
  for (std::size_t m = 0; m < stations.size(); ++m) {
    const double range = std::sqrt(squared_distance(point, stations[m]) + kLeastSquaredRange);
    const RangeLikelihood likelihood(scene, m, range, steady);
    if (steady || likelihood.snr > kLargestFactor || powers > kLargestFactor)
      sum.value += likelihood.of_silence();
    else
      powers *= 1 + likelihood.snr;
    sum.add_echo(likelihood, filters[m].power(range), point - position(stations[m]));
  }
  sum.value -= std::log(powers);
  return sum;
}

}  // namespace pyplace
