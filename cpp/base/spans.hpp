// Views of per-point arrays, as the kernels take them.
#pragma once

#include "base/geometry.hpp"

namespace pyplace {

// Every array that a kernel sees is padded to a multiple of this, the widest vector.
constexpr std::size_t kPadding = 8;

// Entries [begin, end) of weighted points. Padding repeats a real point, with no weight.
struct PointSpan {
  const double *x, *y, *z, *weight;
  std::size_t begin, end;
};

// Some numbers for each point, with an array for each.
struct ColumnSpan {
  double* data;
  std::size_t stride;
};

// Its first six columns are the entries of a symmetric matrix.
constexpr std::size_t kMatrixColumns = 6;

}  // namespace pyplace
