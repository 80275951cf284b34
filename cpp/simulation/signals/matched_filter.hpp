// One station's echo, drawn on its subcarriers and read through a matched filter at any range.
#pragma once

#include <complex>
#include <memory>
#include <vector>

#include "base/random.hpp"
#include "links/scene.hpp"
#include "simulation/signals/echo_kernels.hpp"

namespace pyplace {

using Complex = std::complex<double>;

// The plain product. The standard one checks for infinities, at several times the cost.
inline Complex times(const Complex& a, const Complex& b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// The filter's output T(r) is scaled so that noise alone gives a mean |T|^2 of 1. One oversampled
// FFT holds it for every r: it is read back through a Gaussian kernel, whose blur was divided out
// beforehand, to better than 1e-7.
class MatchedFilter {
 public:
  // It shares its tables with `other` where it can, to keep them in the cache. That may be null.
  MatchedFilter(const Subcarriers&, InstructionSet, const MatchedFilter* other);

  // |amplitude|^2 is the SNR of the whole echo.
  void draw(double range, Complex amplitude, Random&);

  struct Power {
    double value, slope;
  };
  // |T|^2 and its slope in the range.
  Power power(double range) const;

  // Returns a table of peak powers between these two ranges, which every later draw refills.
  PowerTable keep_maxima(double nearest, double farthest);

 private:
  // Real and imaginary parts apart, as the kernels take them.
  struct ComplexArray {
    Column re, im;
    void resize(std::size_t size) { re.resize(size), im.resize(size); }
    void set(std::size_t at, const Complex& z) { re[at] = z.real(), im[at] = z.imag(); }
    ComplexColumns from(std::size_t first) { return {&re[first], &im[first]}; }
  };

  const Subcarriers& subcarriers_;
  const EchoKernels& kernels_;
  std::size_t span_, grid_size_;
  double points_per_metre_;
  Column scales_;  // EchoDraw describes the members from here to the grid.
  std::vector<std::uint32_t> reversed_;
  std::shared_ptr<ComplexArray> twiddles_ = std::make_shared<ComplexArray>();
  ComplexArray spectrum_;
  ComplexArray grid_;  // continued for a group past each end
  PowerTable table_{};
  std::vector<float, CacheAligned<float>> maxima_;  // the table's rows
};

}  // namespace pyplace
