// The hot loops over links. J_k is the information at point k, with each link at its mean SNR.
#pragma once

#include "base/dispatch.hpp"
#include "links/station.hpp"

namespace pyplace {

struct LinkKernels {
  // out_k = J_k, in kInformationColumns
  void (*information)(const Sensor&, PointSpan, StationSpan, ColumnSpan out);
  // sum of weight_k J_k
  Matrix3 (*weighted_information)(const Sensor&, PointSpan, StationSpan);
  // The same sum when station m joins those whose information is in `others`.
  Matrix3 (*weighted_information_with)(const Sensor&, PointSpan, ColumnSpan others, StationSpan,
                                       std::size_t m);
  // out_m = the slope of sum of weight_k <G_k, J_k> for station m. `g` is the output of
  // `information`, with G_k written over each matrix.
  void (*slopes)(const Sensor&, PointSpan, StationSpan, ColumnSpan g, Slope* out);
  // For station m: its echo's mean SNR, and 1 where the link is live. Both are 0 where it is dead.
  void (*describe)(const Sensor&, PointSpan, StationSpan, std::size_t m, double* snr, double* live);
  // The least squared distance from a station to the points.
  double (*nearest)(PointSpan, Station);
};

// Weighted sums over points for one station, from which the slope of <G, J> follows for any G.
struct Moments {
  Point3 first;              // phi a
  Matrix3 second;            // phi a a^T, the information
  Matrix3 third_x, third_y;  // psi a_x a a^T and psi a_y a a^T
};

// Shortcuts that hold only for plain echoes.
struct PlainEchoKernels {
  Moments (*moments)(PointSpan, Station);
  // `slopes`, with one G for all points.
  void (*shared_slopes)(PointSpan, StationSpan, const Matrix3& g, Slope* out);
};

static inline Slope slope_of(const Moments& m, const Matrix3& g) {
  const Point3& a = m.first;
  return {2 * (g.xx * a.x + g.xy * a.y + g.xz * a.z - inner(g, m.third_x)),
          2 * (g.xy * a.x + g.yy * a.y + g.yz * a.z - inner(g, m.third_y)), 0};
}

// A plain echo is linear in power: this station counts as `amount` of the given one.
static inline Station amplified(Station station, double amount) {
  station.w *= amount, station.v *= amount;
  return station;
}

}  // namespace pyplace
