// The loops over links that depend on no sensor.
#pragma once

#include "base/dispatch.hpp"
#include "sensors/station.hpp"

namespace pyplace {

struct LinkKernels {
  // The least squared distance from a station to the points.
  double (*nearest)(PointSpan, Station);
};

}  // namespace pyplace
