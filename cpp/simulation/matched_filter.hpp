// One station's echo, drawn on its subcarriers and read through a matched filter at any range.
#pragma once

#include <complex>
#include <vector>

#include "base/random.hpp"
#include "links/subcarriers.hpp"

namespace pyplace {

using Complex = std::complex<double>;

// The plain product. The standard one checks for infinities, at several times the cost.
inline Complex times(const Complex& a, const Complex& b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline double power_of(const Complex& z) { return z.real() * z.real() + z.imag() * z.imag(); }

// The filter's output T(r) is scaled so that noise alone gives a mean |T|^2 of 1. One oversampled
// FFT holds it for every r: it is read back through a Gaussian kernel, whose blur was divided out
// beforehand, to about 1e-8.
class MatchedFilter {
 public:
  explicit MatchedFilter(const Subcarriers&);

  // |amplitude|^2 is the SNR of the whole echo.
  void draw(double range, Complex amplitude, Random&);

  struct Power {
    double value, slope;
  };
  // |T|^2 and its slope in the range.
  Power power(double range) const;

  // Prepares `most_power` for ranges between these two.
  void tabulate(double nearest, double farthest);
  // The greatest |T|^2 on the grid points that enclose an interval.
  double most_power(double from, double to) const;

 private:
  void transform();
  double most_in(std::size_t first, std::size_t count) const;

  const Subcarriers& subcarriers_;
  double grid_step_;
  std::vector<std::size_t> bins_;  // by subcarrier, in bit-reversed order
  std::vector<double> unblur_;     // by subcarrier
  std::vector<Complex> twiddles_, grid_;
  std::size_t table_start_ = 0, table_size_ = 0;
  std::vector<double> maxima_;  // row j: the maxima of 2^j neighbouring grid points
};

}  // namespace pyplace
