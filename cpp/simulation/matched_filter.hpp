// One station's echo, drawn on its subcarriers and read through a matched filter at any range.
#pragma once

#include <algorithm>
#include <complex>
#include <vector>

#include "base/random.hpp"
#include "links/scene.hpp"
#include "simulation/echo_kernels.hpp"

namespace pyplace {

using Complex = std::complex<double>;

// The plain product. The standard one checks for infinities, at several times the cost.
inline Complex times(const Complex& a, const Complex& b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline double power_of(const Complex& z) { return z.real() * z.real() + z.imag() * z.imag(); }

// The filter's output T(r) is scaled so that noise alone gives a mean |T|^2 of 1. One oversampled
// FFT holds it for every r: it is read back through a Gaussian kernel, whose blur was divided out
// beforehand, to better than 1e-7.
class MatchedFilter {
 public:
  MatchedFilter(const Subcarriers&, InstructionSet);

  // |amplitude|^2 is the SNR of the whole echo.
  void draw(double range, Complex amplitude, Random&);

  struct Power {
    double value, slope;
  };
  // |T|^2 and its slope in the range.
  Power power(double range) const;

  // Makes every later draw prepare `most_power` for ranges between these two.
  void keep_maxima(double nearest, double farthest);
  // The greatest |T|^2 on the grid points that enclose an interval.
  double most_power(double from, double to) const {
    const std::int64_t low = larger(grid_point(from), table_first_);
    const std::int64_t count = std::clamp<std::int64_t>(grid_point(to) + 2 - low, 1, table_size_);
    const std::int64_t first = smaller((low - table_first_) & (grid_size_ - 1), table_size_ - 1);
    if (first + count <= table_size_) return most_in(first, count);
    // T repeats at the unambiguous range.
    return larger(most_in(first, table_size_ - first), most_in(0, first + count - table_size_));
  }

 private:
  // Real and imaginary parts apart, as the kernels take them.
  struct ComplexArray {
    Column re, im;
    void resize(std::size_t size) { re.resize(size), im.resize(size); }
    void set(std::size_t at, const Complex& z) { re[at] = z.real(), im[at] = z.imag(); }
    ComplexColumns from(std::size_t first) { return {&re[first], &im[first]}; }
  };

  std::int64_t grid_point(double range) const {
    return static_cast<std::int64_t>(range * points_per_metre_);
  }
  void set_signal(double range, Complex amplitude);
  void tabulate();

  // Two runs of a power of two in length cover any short interval.
  double most_in(std::size_t first, std::size_t count) const {
    if (count >= 2 * kGroup) return most_in_long(first, count);
    const std::size_t level = (count >= 2) + (count >= 4) + (count >= 8);
    const double* row = &maxima_[level * row_size_ + first];
    return larger(row[0], row[count - (std::size_t{1} << level)]);
  }
  double most_in_long(std::size_t first, std::size_t count) const;

  const Subcarriers& subcarriers_;
  const EchoKernels& kernels_;
  std::int64_t grid_size_;
  double points_per_metre_;
  std::vector<EchoDraw::Input> inputs_;  // From here to the grid, see EchoDraw.
  Column scales_;
  std::vector<Point2> twiddles_;
  ComplexArray echo_, turns_;
  ComplexArray grid_;  // continued for a group past each end
  std::int64_t table_first_ = 0, table_size_ = 0;
  std::size_t row_size_ = 0;
  Column maxima_;                     // the rows of PowerTable
  std::vector<double> group_maxima_;  // row j: the maxima of 2^j neighbouring whole groups
};

}  // namespace pyplace
