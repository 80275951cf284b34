#include "links/subcarriers.hpp"

#include <cmath>
#include <complex>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "base/geometry.hpp"

namespace pyplace {
namespace {

constexpr double kLightSpeed = 299'792'458.0;
constexpr std::int64_t kLastSubcarrier = 1 << 20;

// sin(n t) / sin(t) and its slope in t.
std::pair<double, double> dirichlet(double n, double t) {
  const double sine = std::sin(t), cosine = std::cos(t);
  const double n_sine = std::sin(n * t), n_cosine = std::cos(n * t);
  if (std::fabs(n * sine) < 1e-5) {
    const double peak = std::copysign(n, n_cosine * cosine);
    return {peak * (1 - (n * n - 1) * sine * sine / 6), -peak * (n * n - 1) * sine * cosine / 3};
  }
  const double value = n_sine / sine;
  return {value, (n * n_cosine - value * cosine) / sine};
}

}  // namespace

Subcarriers::Subcarriers(std::vector<std::int64_t> numbers, double spacing_hz)
    : numbers_(std::move(numbers)), radians_per_metre_(4 * kPi * spacing_hz / kLightSpeed) {
  if (numbers_.empty() || !(spacing_hz > 0))
    throw std::invalid_argument("each station needs subcarriers, with a positive spacing");
  std::int64_t previous = 0, sum = 0;
  for (const std::int64_t number : numbers_) {
    if (number <= previous || number > kLastSubcarrier)
      throw std::invalid_argument("subcarrier numbers must ascend, from 1 to 2^20");
    if (previous > 0 && number - previous != stride_)
      stride_ = std::gcd(stride_, number - previous);
    previous = number;
    sum += number;
  }
  stride_ = larger<std::int64_t>(stride_, 1);
  const std::size_t count = numbers_.size();
  mean_number_ = static_cast<double>(sum) / count;
  for (std::size_t i = 0, first = 0; i < count; ++i) {
    rate_variance_ += square(centred_rate(i));
    if (i + 1 < count && numbers_[i + 1] - numbers_[i] == stride_) continue;
    runs_.push_back({0.5 * (centred_rate(first) + centred_rate(i)), i + 1.0 - first});
    first = i + 1;
  }
  rate_variance_ /= count;
}

double Subcarriers::centred_rate(std::size_t index) const {
  return (numbers_[index] - mean_number_) * radians_per_metre_;
}

Subcarriers::Contrast Subcarriers::contrast(double difference) const {
  // This close to zero, 1 - |R|^2 would be all rounding.
  if (rate_variance_ * difference * difference < 1e-8)
    return {rate_variance_ * difference * difference, 2 * rate_variance_ * difference};
  const double half_step = 0.5 * stride_ * radians_per_metre_;
  std::complex<double> sum, slope;
  for (const Run& run : runs_) {
    const auto [value, value_slope] = dirichlet(run.count, half_step * difference);
    const std::complex<double> turn =
        runs_.size() > 1 ? std::polar(1.0, run.centre * difference) : 1.0;
    sum += turn * value;
    slope += turn * std::complex<double>(half_step * value_slope, run.centre * value);
  }
  const double scale = 1 / square(static_cast<double>(numbers_.size()));
  return {larger(0.0, 1 - std::norm(sum) * scale),
          -2 * scale * (sum.real() * slope.real() + sum.imag() * slope.imag())};
}

}  // namespace pyplace
