// The hot loops of the objectives that are traces of inverse information.
#pragma once

#include "base/dispatch.hpp"
#include "links/station.hpp"

namespace pyplace {

struct PowerSums {
  double lower, upper;
};

// Of the points whose information is singular: their weight, and their weighted lack of rank.
struct Unfixed {
  double share, lack;
};

// Where links can be dead, the "marking" kernels write minus the number of unobserved directions
// in place of an unbounded trace.
struct TraceKernels {
  // traces_k = tr C_k and field_k = C_k^2, where C_k = (field_k + base)^-1
  void (*invert)(PointSpan, ColumnSpan field, const Matrix3& base, double vertical, double* traces);
  void (*invert_marking)(PointSpan, ColumnSpan field, double vertical, double* traces);
  // traces_k = tr J_k^-1, when station m joins those whose information is in `others`
  using TracesWith = void (*)(const Sensor&, PointSpan, ColumnSpan others, StationSpan,
                              std::size_t m, double vertical, double* traces);
  TracesWith traces_with, traces_with_marking;
  // Sums the marks, and sets them to zero.
  Unfixed (*remove_marks)(PointSpan, double* traces);

  double (*weighted_sum)(PointSpan, const double* values);
  double (*maximum)(PointSpan, const double* values);
  // With t = values * scale and n = 2^squarings, over real points: sums of t^(n-1), which it
  // also stores in `out`, and of t^n.
  PowerSums (*powers)(PointSpan, const double* values, double scale, int squarings, double* out);
};

}  // namespace pyplace
