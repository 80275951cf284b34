// Faster loops that hold only for plain echoes, as in the paper's problem.
#pragma once

#include "sensors/sensor.hpp"

namespace pyplace {

// Values saved while summing the information, so that its slopes need no second division.
struct SavedLinks {
  double* falloffs;  // one for each link
  Point3* pulls;     // for each station, the sum of weight_k phi a
};

struct PlainEchoKernels {
  InformationLoops information;
  // Like `weighted_information`, and it also fills the saved links.
  Matrix3 (*sum_and_save)(PointSpan, StationSpan, SavedLinks);
  // Like `slopes`, with one G for all points.
  void (*shared_slopes)(PointSpan, StationSpan, const Matrix3& g, Slope* out);
  // Like `shared_slopes`, from what `sum_and_save` saved.
  void (*saved_slopes)(PointSpan, StationSpan, const Matrix3& g, SavedLinks, Slope* out);
};

// A plain echo's information is linear in power, so the result counts as `amount` such stations.
static inline Station amplified(Station station, double amount) {
  station.w *= amount, station.v *= amount;
  return station;
}

}  // namespace pyplace
