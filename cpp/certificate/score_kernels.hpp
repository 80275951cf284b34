// The hot loops of the certificate: what one station is worth to it, at a spot or at most.
#pragma once

#include "sensors/sensor.hpp"

namespace pyplace {

// A matrix that need not be symmetric fills this many columns, row after row.
constexpr std::size_t kSquareColumns = 9;

// f(station) = sum over k of weight_k f_k, where the link adds b b^T to J_k.
//   Linear: f_k = b^T G_k b, with G_k positive semidefinite, in kMatrixColumns.
//   Capped: f_k = the least, over t >= 0, of |C_k b - t b|^2 + 2 t, with C_k in kSquareColumns.
struct Score {
  const Sensor* sensor;
  PointSpan locations;
  ColumnSpan matrices;
  bool is_capped;
  double vertical;  // 0 drops the z of a capped score's b
};

// The score at the centre of a square, and a bound on it over the whole square.
struct BoxValue {
  double centre, upper_bound;
};

struct ScoreKernels {
  double (*at)(const Score&, const Station&);
  // Leaves out any part of the square whose squared distance to a location is under `floor`.
  BoxValue (*box)(const Score&, const Station& centre, double half_width, double floor);
  // A bound for all the ground that is `distance` or more from the centre and every location.
  double (*far_bound)(const Score&, const Station& centre, double distance);
  // For a capped score, writes the slopes in C_k of the sum of amount_m f_k(station m), and then
  // that sum.
  void (*capped_sums)(const Score&, StationSpan, const double* amounts, ColumnSpan out);
  // out_k = the sum of amount_m b b^T
  void (*information)(const Sensor&, PointSpan, StationSpan, const double* amounts, ColumnSpan out);
};

// A product of matrices, raised by more than its rounding so that it is never below the true one.
template <class T>
static inline Symmetric<T> raised(Symmetric<T> g, double vertical) {
  const T ridge = 1e-14 * trace(g);
  g.xx += ridge, g.yy += ridge, g.zz += ridge * vertical;
  return g;
}

}  // namespace pyplace
