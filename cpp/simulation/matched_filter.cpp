#include "simulation/matched_filter.hpp"

#include <array>
#include <cmath>

namespace pyplace {
namespace {

// With these, both the kernel's aliases and its cut tails are under 1e-7.
constexpr double kOversampling = 3.5;    // at least, since the size is a power of two
constexpr double kKernelVariance = 1.2;  // in squared grid steps
constexpr int kKernelReach = 7;          // grid points each way

constexpr std::size_t kTableRows = 4;  // for runs of 1, 2, 4 and kGroup points
static_assert(kGroup == 1 << (kTableRows - 1) && kKernelReach < kGroup);

const std::array<double, kKernelReach + 1> kTaps = [] {
  std::array<double, kKernelReach + 1> taps{};
  for (int i = 0; i <= kKernelReach; ++i) taps[i] = std::exp(-0.5 * i * i / kKernelVariance);
  return taps;
}();

std::size_t whole_groups(std::size_t count) { return (count + kGroup - 1) / kGroup * kGroup; }

}  // namespace

MatchedFilter::MatchedFilter(const Subcarriers& subcarriers, InstructionSet instructions)
    : subcarriers_(subcarriers), kernels_(kernels_for<EchoKernels>(instructions)) {
  const std::vector<std::int64_t>& numbers = subcarriers.numbers();
  const std::int64_t span = (numbers.back() - numbers.front()) / subcarriers.stride() + 1;
  grid_size_ = 2 * kGroup;
  while (grid_size_ < kOversampling * span) grid_size_ *= 2;
  grid_.resize(grid_size_ + 2 * kGroup);
  points_per_metre_ =
      subcarriers.radians_per_metre() * subcarriers.stride() * grid_size_ / (2 * kPi);
  const std::size_t groups = grid_size_ / kGroup;
  for (std::size_t half = 1; half < groups; half *= 2)
    for (std::size_t i = 0; i < half; ++i)
      twiddles_.push_back({std::cos(kPi * i / half), std::sin(kPi * i / half)});
  echo_.resize(whole_groups(numbers.size()));
  scales_.resize(echo_.re.size());
  const std::int64_t fine_turns = std::lround(std::sqrt(span));
  const double radians_per_bin = 2 * kPi / grid_size_;
  const auto add_turn = [&](std::int64_t bin) {
    for (std::size_t l = 0; l < kGroup; ++l) {
      turns_.re.push_back(std::cos(radians_per_bin * bin * l));
      turns_.im.push_back(std::sin(radians_per_bin * bin * l));
    }
  };
  for (std::int64_t bin = 0; bin < fine_turns; ++bin) add_turn(bin);
  for (std::int64_t index = 0; index < span; index += fine_turns) add_turn(index - span / 2);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const std::int64_t index = (numbers[i] - numbers.front()) / subcarriers.stride();
    const std::int64_t bin = index - span / 2;
    std::uint32_t reversed = 0;
    for (std::size_t bit = 1; bit < groups; bit *= 2)
      reversed = 2 * reversed + ((static_cast<std::size_t>(bin) & bit) != 0);
    inputs_.push_back({reversed, static_cast<std::uint16_t>(fine_turns + index / fine_turns),
                       static_cast<std::uint16_t>(index % fine_turns)});
    // It undoes the kernel's blur.
    scales_[i] = std::exp(0.5 * kKernelVariance * square(radians_per_bin * bin)) /
                 std::sqrt(2 * kPi * kKernelVariance * numbers.size());
  }
}

void MatchedFilter::set_signal(double range, Complex amplitude) {
  const std::vector<std::int64_t>& numbers = subcarriers_.numbers();
  const std::size_t count = numbers.size();
  const std::int64_t stride = subcarriers_.stride();
  const double phase = -subcarriers_.radians_per_metre() * range;
  amplitude /= std::sqrt(static_cast<double>(count));
  if (numbers.back() - numbers.front() != stride * static_cast<std::int64_t>(count - 1)) {
    for (std::size_t i = 0; i < count; ++i)
      echo_.set(i, times(amplitude, std::polar(1.0, phase * (numbers[i] - numbers.front()))));
    return;
  }
  // Evenly spaced subcarriers need no sines: each stretch is all before it, turned.
  echo_.set(0, amplitude);
  Complex turn = std::polar(1.0, phase * stride);
  for (std::size_t done = 1; done < count; done *= 2, turn = times(turn, turn))
    for (std::size_t i = 0, more = smaller(done, count - done); i < more; ++i)
      echo_.set(done + i, times({echo_.re[i], echo_.im[i]}, turn));
}

void MatchedFilter::draw(double range, Complex amplitude, Random& random) {
  set_signal(range, amplitude);
  std::uint64_t seeds[2 * kGroup];
  for (std::uint64_t& seed : seeds) seed = random.next();
  kernels_.draw_echo({inputs_.size(), grid_size_ / kGroup, seeds, seeds + kGroup, echo_.from(0),
                      scales_.data(), inputs_.data(), turns_.from(0), twiddles_.data(),
                      grid_.from(kGroup)});
  for (Column* part : {&grid_.re, &grid_.im}) {
    std::copy_n(part->begin() + grid_size_, kGroup, part->begin());
    std::copy_n(part->begin() + kGroup, kGroup, part->end() - kGroup);
  }
  if (table_size_ > 0) tabulate();  // now, while the grid is in the cache
}

MatchedFilter::Power MatchedFilter::power(double range) const {
  const double place = range * points_per_metre_;
  const std::int64_t nearest = static_cast<std::int64_t>(place + 0.5);
  const double offset = place - nearest, ratio = std::exp(offset / kKernelVariance);
  const std::size_t centre = (nearest & (grid_size_ - 1)) + kGroup;
  double skew = std::exp(-(0.5 * offset + kKernelReach) * offset / kKernelVariance);
  Complex value, slope;
  for (int i = -kKernelReach; i <= kKernelReach; ++i, skew *= ratio) {
    const Complex term =
        Complex{grid_.re[centre + i], grid_.im[centre + i]} * (skew * kTaps[std::abs(i)]);
    value += term;
    slope += term * (i - offset);
  }
  const double overlap = value.real() * slope.real() + value.imag() * slope.imag();
  return {power_of(value), overlap * points_per_metre_ * (2 / kKernelVariance)};
}

void MatchedFilter::keep_maxima(double nearest, double farthest) {
  table_first_ = grid_point(nearest) / kGroup * kGroup;
  table_size_ =
      smaller<std::int64_t>(whole_groups(grid_point(farthest) + 2 - table_first_), grid_size_);
  row_size_ = table_size_ + kGroup;
  maxima_.resize(kTableRows * row_size_);
  const std::size_t groups = table_size_ / kGroup;
  group_maxima_.resize(groups * (std::ilogb(static_cast<double>(groups)) + 1));
}

void MatchedFilter::tabulate() {
  kernels_.tabulate({grid_.from(kGroup), static_cast<std::size_t>(grid_size_),
                     static_cast<std::size_t>(table_first_), static_cast<std::size_t>(table_size_),
                     kTaps.data(), maxima_.data(), row_size_});
  const std::size_t n = table_size_ / kGroup;
  double* row = group_maxima_.data();
  for (std::size_t j = 0; j < n; ++j) row[j] = maxima_[(kTableRows - 1) * row_size_ + j * kGroup];
  for (std::size_t half = 1; 2 * half <= n; half *= 2, row += n)
    for (std::size_t j = 0; j + 2 * half <= n; ++j) row[n + j] = larger(row[j], row[j + half]);
}

// A run of kGroup points at each end, and the whole groups between.
double MatchedFilter::most_in_long(std::size_t first, std::size_t count) const {
  const double* ends = &maxima_[(kTableRows - 1) * row_size_ + first];
  const std::size_t begin = (first + kGroup - 1) / kGroup, end = (first + count) / kGroup;
  std::size_t level = 0;
  while (std::size_t{2} << level <= end - begin) ++level;
  const double* row = &group_maxima_[level * (table_size_ / kGroup)];
  return larger(larger(ends[0], ends[count - kGroup]),
                larger(row[begin], row[end - (std::size_t{1} << level)]));
}

}  // namespace pyplace
