// The vector loops of a matched filter and of the MAP search.
#pragma once

#include <cstdint>

#include "base/dispatch.hpp"
#include "sensors/station.hpp"

namespace pyplace {

// Numbers are worked on in groups of this many, whatever the width of a vector, so that every
// instruction set draws the same noise.
constexpr std::size_t kGroup = 8;

struct ComplexColumns {
  double *re, *im;
};

// An echo with its noise, and their inverse FFT of size kGroup * groups.
struct EchoDraw {
  std::size_t span, groups;  // The span, of subcarriers and the gaps between them, is centred on 0.
  const std::uint64_t *low_seeds, *high_seeds;  // a group of each
  ComplexColumns signal;                        // in the span's first group of bins
  Point2 turn;                                  // of the signal, from one group to the next
  const double* scales;     // by bin of the span, in whole groups: a factor on signal plus noise
  ComplexColumns spectrum;  // room for the bins from -2 groups on, which are 0 outside the span
  const std::uint32_t* reversed;  // the bits of each number under groups / 4
  ComplexColumns twiddles;        // exp(i pi k / h) at h + k, for each power of two h > k
  ComplexColumns grid;            // out
};

constexpr std::size_t kPointRows = 4;  // for runs of 1, 2, 4 and kGroup points
static_assert(kGroup == 1 << (kPointRows - 1));

// The greatest |T|^2 of runs of grid points. Single precision keeps every station's in the cache.
struct PowerTable {
  std::size_t grid_size, first, count;  // It has `count` points from `first`, in whole groups.
  double points_per_metre;
  float* points;  // row j, count + kGroup apart: the maxima of 2^j neighbouring points
  float* groups;  // row j, count / kGroup apart: the maxima of 2^j neighbouring whole groups
};

// A group of equal cubes, which are flat if `half_height` is 0.
struct CubeGroup {
  StationSpan stations;
  const PowerTable* tables;  // by station
  double echo_gain, half_width, half_height;
  const double *x, *y, *z;
  double* bounds;  // Each gains a bound on the log-likelihood within its cube.
};

struct EchoKernels {
  void (*draw_echo)(const EchoDraw&);
  // The grid goes on for a group past each end. The taps are those of the kernel that reads it.
  void (*tabulate)(ComplexColumns grid, const double* taps, const PowerTable&);
  void (*bound_cubes)(const CubeGroup&);
};

}  // namespace pyplace
