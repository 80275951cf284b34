#include "simulation/signals/matched_filter.hpp"

#include <array>
#include <cmath>

namespace pyplace {
namespace {

// With these, both the kernel's aliases and its cut tails are under 1e-7.
constexpr double kOversampling = 3.5;    // at least, since the size is a power of two
constexpr double kKernelVariance = 1.2;  // in squared grid steps
constexpr int kKernelReach = 7;          // grid points each way

static_assert(kKernelReach < kGroup);

const std::array<double, kKernelReach + 1> kTaps = [] {
  std::array<double, kKernelReach + 1> taps{};
  for (int i = 0; i <= kKernelReach; ++i) taps[i] = std::exp(-0.5 * i * i / kKernelVariance);
  return taps;
}();

std::size_t whole_groups(std::size_t count) { return (count + kGroup - 1) / kGroup * kGroup; }

}  // namespace

MatchedFilter::MatchedFilter(const Subcarriers& subcarriers, InstructionSet instructions,
                             const MatchedFilter* other)
    : subcarriers_(subcarriers), kernels_(kernels_for<EchoKernels>(instructions)) {
  const std::vector<std::int64_t>& numbers = subcarriers.numbers();
  span_ = (numbers.back() - numbers.front()) / subcarriers.stride() + 1;
  grid_size_ = 4 * kGroup;
  while (grid_size_ < kOversampling * span_) grid_size_ *= 2;
  grid_.resize(grid_size_ + 2 * kGroup);
  points_per_metre_ =
      subcarriers.radians_per_metre() * subcarriers.stride() * grid_size_ / (2 * kPi);
  const std::size_t groups = grid_size_ / kGroup;
  spectrum_.resize(4 * groups + kGroup);
  reversed_.resize(groups / 4);
  for (std::size_t r = 1; r < reversed_.size(); ++r)
    reversed_[r] = static_cast<std::uint32_t>(reversed_[r / 2] / 2 + r % 2 * (groups / 8));
  if (other && other->twiddles_->re.size() >= grid_size_) {
    twiddles_ = other->twiddles_;
  } else {
    twiddles_->resize(grid_size_);
    for (std::size_t half = kGroup; half < grid_size_; half *= 2)
      for (std::size_t k = 0; k < half; ++k)
        twiddles_->set(half + k, std::polar(1.0, kPi * k / half));
  }
  scales_.resize(whole_groups(span_));
  for (const std::int64_t number : numbers) {
    const std::int64_t index = (number - numbers.front()) / subcarriers.stride();
    const double radians = 2 * kPi * (index - static_cast<std::int64_t>(span_ / 2)) / grid_size_;
    // This scale undoes the kernel's blur.
    scales_[index] = std::exp(0.5 * kKernelVariance * square(radians)) /
                     std::sqrt(2 * kPi * kKernelVariance * numbers.size());
  }
}

void MatchedFilter::draw(double range, Complex amplitude, Random& random) {
  const double phase = -subcarriers_.radians_per_metre() * range * subcarriers_.stride();
  const Complex step = std::polar(1.0, phase), turn = std::polar(1.0, phase * kGroup);
  amplitude /= std::sqrt(static_cast<double>(subcarriers_.numbers().size()));
  double re[kGroup], im[kGroup];
  for (std::size_t i = 0; i < kGroup; ++i, amplitude = times(amplitude, step))
    re[i] = amplitude.real(), im[i] = amplitude.imag();
  std::uint64_t seeds[2 * kGroup];
  for (std::uint64_t& seed : seeds) seed = random.next();
  kernels_.draw_echo({span_, grid_size_ / kGroup, seeds, seeds + kGroup, ComplexColumns{re, im},
                      Point2{turn.real(), turn.imag()}, scales_.data(), spectrum_.from(0),
                      reversed_.data(), twiddles_->from(0), grid_.from(kGroup)});
  for (Column* part : {&grid_.re, &grid_.im}) {
    std::copy_n(part->begin() + grid_size_, kGroup, part->begin());
    std::copy_n(part->begin() + kGroup, kGroup, part->end() - kGroup);
  }
  // The table is filled at once, while the grid is still in the cache.
  if (table_.count > 0) kernels_.tabulate(grid_.from(kGroup), kTaps.data(), table_);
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
  return {std::norm(value), overlap * points_per_metre_ * (2 / kKernelVariance)};
}

PowerTable MatchedFilter::keep_maxima(double nearest, double farthest) {
  const auto grid_point = [&](double range) {
    return static_cast<std::size_t>(range * points_per_metre_);
  };
  const std::size_t first = grid_point(nearest) / kGroup * kGroup;
  // T repeats, so two periods hold any interval in one piece.
  const std::size_t count = smaller(whole_groups(grid_point(farthest) + 2 - first), 2 * grid_size_);
  const std::size_t of_points = kPointRows * (count + kGroup), groups = count / kGroup;
  maxima_.resize(of_points + groups * (std::ilogb(static_cast<double>(groups)) + 1));
  return table_ = {grid_size_, first, count, points_per_metre_, &maxima_[0], &maxima_[of_points]};
}

}  // namespace pyplace
