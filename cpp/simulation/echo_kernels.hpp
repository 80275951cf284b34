// The vector loops of a matched filter and of the MAP search.
#pragma once

#include <cstdint>

#include "base/dispatch.hpp"
#include "links/station.hpp"

namespace pyplace {

// Numbers are worked on in groups of this many, whatever the width of a vector, so that every
// instruction set draws the same noise.
constexpr std::size_t kGroup = 8;

struct ComplexColumns {
  double *re, *im;
};

// An inverse FFT of size kGroup * groups. Output j * kGroup + l is output j of a transform of size
// `groups` whose inputs were turned by l steps, so kGroup transforms run side by side.
struct EchoDraw {
  struct Input {
    std::uint32_t slot;  // in bit-reversed order
    std::uint16_t coarse,
        fine;  // Its turn is the product of these two, so that the table is small.
  };
  std::size_t subcarriers, groups;
  const std::uint64_t *low_seeds, *high_seeds;  // a group of each
  ComplexColumns echo;     // by subcarrier, in whole groups: the signal, to which noise is added
  const double* scales;    // likewise: a factor on their sum
  const Input* inputs;     // by subcarrier
  ComplexColumns turns;    // groups of factors
  const Point2* twiddles;  // those of the stage that joins halves of size h start at h - 1
  ComplexColumns grid;     // out
};

// |T|^2 at `count` grid points from `first`, both multiples of kGroup.
struct PowerTable {
  ComplexColumns grid;  // continued for a group past each end
  std::size_t grid_size, first, count;
  const double* taps;  // of the kernel that reads the grid, from its centre
  double* rows;  // out: row j, `row_size` apart, has the maxima of 2^j neighbours, up to kGroup
  std::size_t row_size;
};

// A group of equal cubes, which are flat if `half_height` is 0, and what each station could hear
// from them.
struct CubeGroup {
  StationSpan stations;
  double echo_gain, half_width, half_height;
  const double *x, *y, *z;
  // Out, by station and cube.
  double *nearest, *farthest;  // ranges
  double* most_share;          // the greatest SNR / (1 + SNR)
  double* least_power;         // the least 1 + SNR
};

struct EchoKernels {
  void (*draw_echo)(const EchoDraw&);
  void (*tabulate)(const PowerTable&);
  void (*reach_cubes)(const CubeGroup&);
};

}  // namespace pyplace
