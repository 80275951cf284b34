// The hot loops over locations, mostly for the objectives that are traces of inverse information.
#pragma once

#include "sensors/sensor.hpp"

namespace pyplace {

struct PowerSums {
  double lower, upper;
};

// The total weight of the points whose information is singular, and the weighted sum of how many
// directions are unobserved at each.
struct Unfixed {
  double share, lack;
};

// Where links can be dead, the "marking" kernels write minus the number of unobserved directions
// in place of an unbounded trace.
struct TraceKernels {
  // traces_k = tr C_k and field_k = C_k^2, where C_k = (field_k + base)^-1
  using Invert = void (*)(PointSpan, ColumnSpan field, const Matrix3& base, double vertical,
                          double* traces);
  Invert invert, invert_marking;
  // traces_k = tr J_k^-1, when this station joins those whose information is in `others`
  using TracesWith = void (*)(const Sensor&, PointSpan, ColumnSpan others, const Station&,
                              LinkStates, double vertical, double* traces);
  TracesWith traces_with, traces_with_marking;
  // These two mark as well, and take the locator's sums. The trace is that of its mean square
  // error, and the field is left as LinkModel::slope needs it.
  void (*invert_through_walls)(PointSpan, ColumnSpan field, std::size_t wall_column,
                               double vertical, double* traces);
  TracesWith traces_through_walls;
  // Sums those negative marks, and replaces them with zero.
  Unfixed (*remove_marks)(PointSpan, double* traces);

  double (*weighted_sum)(PointSpan, const double* values);
  double (*maximum)(PointSpan, const double* values);
  double (*nearest)(PointSpan, Station);  // the least squared distance to a point
  // The sums of t^(n-1) and of t^n, where t = values * scale and n = 2^squarings. Padding is left
  // out. It also stores each t^(n-1) in `out`.
  PowerSums (*powers)(PointSpan, const double* values, double scale, int squarings, double* out);
};

}  // namespace pyplace
