// Draws matched-filter outputs for many trials at once.
#pragma once

#include <cstdint>

#include "base/dispatch.hpp"
#include "links/station.hpp"

namespace pyplace {

constexpr std::size_t kMostFilters = 24, kMostFilterTrials = 32;

// Of a station's filter k and location l. Each point is a complex number.
struct FilterPair {
  Point2 value, linear, quadratic;  // k's response to l, as a series in the target's extra range
  Point2 mixing;                    // entry (k, l) of the Cholesky factor of the noise's covariance
};

// Trials that drew the same location. The arrays hold kMostFilterTrials entries.
struct FilterTrials {
  StationSpan stations;
  const FilterPair* pairs;  // by station, filter and location
  std::size_t filters, location, count;
  Point3 mean;
  double sigma, vertical, strength;  // strength^2 is the SNR at 1 m
  bool steady;
  const std::uint64_t *low_seeds, *high_seeds;
  double *x, *y, *z;  // out: the targets
  double* powers;     // out: |T|^2 by station, filter and trial
};

struct FilterKernels {
  void (*draw_filters)(const FilterTrials&);
};

}  // namespace pyplace
