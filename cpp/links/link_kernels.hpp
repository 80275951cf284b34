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

// What the information of some points leaves behind, so that its slopes need no second division.
struct Kept {
  double* falloffs;  // one for each link
  Point3* pulls;     // for each station, the sum of weight_k phi a
};

// Shortcuts that hold only for plain echoes.
struct PlainEchoKernels {
  // `weighted_information`, which also fills `kept`.
  Matrix3 (*keep)(PointSpan, StationSpan, Kept kept);
  // `slopes`, with one G for all points.
  void (*shared_slopes)(PointSpan, StationSpan, const Matrix3& g, Slope* out);
  // The same, after `keep`.
  void (*kept_slopes)(PointSpan, StationSpan, const Matrix3& g, Kept, Slope* out);
};

// A plain echo is linear in power: this station counts as `amount` of the given one.
static inline Station amplified(Station station, double amount) {
  station.w *= amount, station.v *= amount;
  return station;
}

}  // namespace pyplace
