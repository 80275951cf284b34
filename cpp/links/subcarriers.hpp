// A station's subcarriers, and how alike the echoes from two ranges look on them.
#pragma once

#include <cstdint>
#include <vector>

namespace pyplace {

class Subcarriers {
 public:
  // `numbers` ascend. Subcarrier n turns its echo's phase by n * 4 pi spacing / c per metre.
  Subcarriers(std::vector<std::int64_t> numbers, double spacing_hz);

  const std::vector<std::int64_t>& numbers() const { return numbers_; }
  double radians_per_metre() const { return radians_per_metre_; }
  // The rate of subcarrier `index`, less the mean rate: a common phase tells nothing.
  double centred_rate(std::size_t index) const;
  // The variance of those rates, in 1 / m^2.
  double rate_variance() const { return rate_variance_; }
  // The largest step that all the gaps between subcarriers are multiples of.
  std::int64_t stride() const { return stride_; }
  // The number of sines and cosines in one call of `contrast`.
  std::size_t cost() const { return 3 * runs_.size(); }

  // 1 - |R|^2, where R is the normalised correlation of two echoes, and its slope in the range.
  struct Contrast {
    double value, slope;
  };
  Contrast contrast(double range_difference) const;

 private:
  // Evenly spaced subcarriers, whose sum has a closed form.
  struct Run {
    double centre, count;
  };

  std::vector<std::int64_t> numbers_;
  std::vector<Run> runs_;
  std::int64_t stride_ = 0;
  double radians_per_metre_, mean_number_ = 0, rate_variance_ = 0;
};

}  // namespace pyplace
