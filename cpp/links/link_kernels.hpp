// The hot loops over locations, as a table of functions for each instruction set.
#pragma once

#include <cstdint>

#include "base/dispatch.hpp"
#include "links/station.hpp"

namespace pyplace {

// Every array that a kernel sees is padded to a multiple of this, the widest vector.
constexpr std::size_t kPadding = 8;

// Entries [begin, end) of weighted points. Padding repeats a real point, with no weight.
struct PointSpan {
  const double *x, *y, *z, *weight;
  std::size_t begin, end;
};

// One matrix per point, an array for each entry.
using MatrixField = Symmetric<double*>;

// Of f(station) = sum over k of <G_k, J_k(station)> on a square.
struct BoxValue {
  double centre, upper_bound;
};

// Weighted sums over points for one station, from which the slope of <G, J> follows for any G.
// With phi = w / d^4 + v / d^3 and psi = -d phi / d d:
struct Moments {
  Point3 first;              // phi a
  Matrix3 second;            // phi a a^T
  Matrix3 third_x, third_y;  // psi a_x a a^T and psi a_y a a^T
};

struct PowerSums {
  double lower, upper;
};

struct Kernels {
  // sum of weight_k J_k
  Matrix3 (*weighted_information)(PointSpan, StationSpan);
  Moments (*moments)(PointSpan, Station);
  // The least squared distance from a station to the points.
  double (*nearest)(PointSpan, Station);
  // out_k = J_k
  void (*information)(PointSpan, StationSpan, MatrixField out);
  // traces_k = tr C_k and field_k = C_k^2, where C_k = (field_k + base)^-1
  void (*invert)(PointSpan, MatrixField field, const Matrix3& base, double vertical,
                 double* traces);
  // traces_k = tr (field_k + J_k(station))^-1
  void (*traces_with)(PointSpan, MatrixField field, const Station&, double vertical,
                      double* traces);
  // out_m = the slope of sum of weight_k <G, J_k> in station m's x and y
  void (*shared_slopes)(PointSpan, StationSpan, const Matrix3& g, Point2* out);
  // The same with one G_k for each point.
  void (*slopes)(PointSpan, StationSpan, MatrixField g, Point2* out);
  // sum of weight_k <G_k, J_k(station)>
  double (*score)(PointSpan, const Station&, MatrixField g);
  // The same sum, bounded over a square less the balls of radius^2 `floor` around the points.
  BoxValue (*box)(PointSpan, const Station& centre, double half_width, double floor, MatrixField g);
  double (*weighted_sum)(PointSpan, const double* values);
  double (*maximum)(PointSpan, const double* values);
  // With t = values * scale and n = 2^squarings, over real points: sums of t^(n-1), which it
  // also stores in `out`, and of t^n.
  PowerSums (*powers)(PointSpan, const double* values, double scale, int squarings, double* out);
};

}  // namespace pyplace
