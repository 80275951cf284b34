// Draws matched-filter outputs for many trials at once.
#pragma once

#include <cstdint>

#include "base/dispatch.hpp"
#include "sensors/station.hpp"

namespace pyplace {

// The work grows with the square of the locations. Past this many, drawing subcarriers is as quick.
constexpr std::size_t kMostFilterLocations = 24;
// A few vectors' worth, so that the cost of a call is shared.
constexpr std::size_t kMostFilterTrials = 32;

// How two of a station's filters, k and l, are related. Each Point2 is a complex number. There is a
// filter T for each location's range. If slopes are drawn, there is then one for each slope T',
// scaled to a noise power of 1.
struct FilterPair {
  // The response of k to an echo from near l's range, as a series in the difference of range.
  Point2 value, linear, quadratic;
  Point2 mixing;  // entry (k, l) of the Cholesky factor of the noise's covariance
};

// Trials that drew the same location. The arrays hold kMostFilterTrials entries.
struct FilterTrials {
  StationSpan stations;
  const FilterPair* pairs;  // by station, filter and location
  std::size_t filters, location, count;
  Point3 mean;
  double sigma, vertical, root_gain;
  bool steady;
  const std::uint64_t *low_seeds, *high_seeds;
  double *x, *y, *z;  // out: the targets
  double* readings;   // out: |T|^2 or Re(T* T'), by station, filter and trial
};

struct FilterKernels {
  void (*draw_values)(const FilterTrials&);
  void (*draw_values_and_slopes)(const FilterTrials&);
};

}  // namespace pyplace
