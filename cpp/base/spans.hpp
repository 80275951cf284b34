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

// A table with a row for each point, stored column by column. Columns are `stride` apart.
struct ColumnSpan {
  double* data;
  std::size_t stride;
};

// A symmetric matrix for each point takes the first six columns of a ColumnSpan.
constexpr std::size_t kMatrixColumns = 6;

}  // namespace pyplace
