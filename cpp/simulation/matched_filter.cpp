#include "simulation/matched_filter.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace pyplace {
namespace {

constexpr std::size_t kOversampling = 4;
constexpr double kKernelVariance = 1.2;  // in grid steps
constexpr int kReach = 7;

const std::array<double, kReach + 1> kTaps = [] {
  std::array<double, kReach + 1> taps{};
  for (int i = 0; i <= kReach; ++i) taps[i] = std::exp(-0.5 * i * i / kKernelVariance);
  return taps;
}();

}  // namespace

MatchedFilter::MatchedFilter(const Subcarriers& subcarriers) : subcarriers_(subcarriers) {
  const std::vector<std::int64_t>& numbers = subcarriers.numbers();
  const std::int64_t span = (numbers.back() - numbers.front()) / subcarriers.stride() + 1;
  std::size_t size = 16;
  while (size < kOversampling * span) size *= 2;
  grid_.resize(size);
  grid_step_ = 2 * kPi / (subcarriers.radians_per_metre() * subcarriers.stride() * size);
  for (std::size_t half = 1; half < size; half *= 2)
    for (std::size_t i = 0; i < half; ++i) twiddles_.push_back(std::polar(1.0, kPi * i / half));
  for (const std::int64_t number : numbers) {
    const std::int64_t bin = (number - numbers.front()) / subcarriers.stride() - span / 2;
    std::size_t reversed = 0;
    for (std::size_t bit = 1; bit < size; bit *= 2)
      reversed = 2 * reversed + ((static_cast<std::size_t>(bin) & bit) != 0);
    bins_.push_back(reversed);
    unblur_.push_back(std::exp(0.5 * kKernelVariance * square(2 * kPi * bin / size)) /
                      std::sqrt(2 * kPi * kKernelVariance * numbers.size()));
  }
}

void MatchedFilter::draw(double range, Complex amplitude, Random& random) {
  const std::vector<std::int64_t>& numbers = subcarriers_.numbers();
  const double phase = -subcarriers_.radians_per_metre() * range;
  const Complex step = std::polar(1.0, phase * subcarriers_.stride());
  amplitude /= std::sqrt(static_cast<double>(numbers.size()));
  std::fill(grid_.begin(), grid_.end(), Complex{});
  Complex signal;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const bool follows = i > 0 && numbers[i] - numbers[i - 1] == subcarriers_.stride();
    signal = follows ? times(signal, step) : times(amplitude, std::polar(1.0, phase * numbers[i]));
    grid_[bins_[i]] = (signal + random.complex_normal()) * unblur_[i];
  }
  transform();
}

// An inverse FFT of input in bit-reversed order.
void MatchedFilter::transform() {
  for (std::size_t half = 1; half < grid_.size(); half *= 2) {
    const Complex* twiddles = &twiddles_[half - 1];
    for (std::size_t block = 0; block < grid_.size(); block += 2 * half) {
      Complex *low = &grid_[block], *high = low + half;
      for (std::size_t i = 0; i < half; ++i) {
        const Complex turned = times(high[i], twiddles[i]);
        high[i] = low[i] - turned;
        low[i] += turned;
      }
    }
  }
}

MatchedFilter::Power MatchedFilter::power(double range) const {
  const double place = range / grid_step_, centre = std::floor(place + 0.5),
               offset = place - centre;
  const double ratio = std::exp(offset / kKernelVariance);
  double skew = std::exp(-(0.5 * offset + kReach) * offset / kKernelVariance);
  Complex value, slope;
  for (int i = -kReach; i <= kReach; ++i, skew *= ratio) {
    const std::size_t index = (static_cast<std::size_t>(centre) + i) & (grid_.size() - 1);
    const Complex term = grid_[index] * (skew * kTaps[std::abs(i)]);
    value += term;
    slope += term * (i - offset);
  }
  const double overlap = value.real() * slope.real() + value.imag() * slope.imag();
  return {power_of(value), 2 * overlap / (kKernelVariance * grid_step_)};
}

void MatchedFilter::tabulate(double nearest, double farthest) {
  table_start_ = static_cast<std::size_t>(nearest / grid_step_);
  const std::size_t needed = static_cast<std::size_t>(farthest / grid_step_) + 2 - table_start_;
  const std::size_t n = table_size_ = std::min(needed, grid_.size()), mask = grid_.size() - 1;
  maxima_.resize(n * (std::ilogb(static_cast<double>(n)) + 1));
  for (std::size_t j = 0; j < n; ++j) {
    const std::size_t at = table_start_ + j;
    Complex value = grid_[at & mask];
    for (int i = 1; i <= kReach; ++i)
      value += (grid_[(at + i) & mask] + grid_[(at - i) & mask]) * kTaps[i];
    maxima_[j] = power_of(value);
  }
  double* row = maxima_.data();
  for (std::size_t half = 1; 2 * half <= n; half *= 2, row += n)
    for (std::size_t j = 0; j + 2 * half <= n; ++j) row[n + j] = larger(row[j], row[j + half]);
}

double MatchedFilter::most_power(double from, double to) const {
  const std::size_t low = std::max(static_cast<std::size_t>(from / grid_step_), table_start_);
  const std::size_t high = std::max(static_cast<std::size_t>(to / grid_step_) + 1, low);
  const std::size_t first = std::min((low - table_start_) & (grid_.size() - 1), table_size_ - 1);
  const std::size_t count = std::min(high - low + 1, table_size_);
  if (first + count <= table_size_) return most_in(first, count);
  // T repeats at the unambiguous range.
  return larger(most_in(first, table_size_ - first), most_in(0, first + count - table_size_));
}

double MatchedFilter::most_in(std::size_t first, std::size_t count) const {
  std::size_t level = 0;
  while (std::size_t{2} << level <= count) ++level;
  const double* row = &maxima_[level * table_size_];
  return larger(row[first], row[first + count - (std::size_t{1} << level)]);
}

}  // namespace pyplace
