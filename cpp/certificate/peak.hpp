// The most that one station can add to a linear function of the information, bounded from above.
#pragma once

#include <vector>

#include "base/work_meter.hpp"
#include "site/site.hpp"

namespace pyplace {

// f(station) = sum over k of weight_k <G_k, J_k(station)>, with every G_k positive semidefinite.
struct LinearScore {
  PointSpan locations;
  ColumnSpan g;
};

struct Peak {
  double upper_bound;         // of f, wherever the rules let a station stand
  std::vector<Point3> spots;  // allowed spots where f is high
};

// Branch and bound on squares at the station's height. It stops within `tolerance` of the
// maximum, or else after `most_boxes` with a looser bound that still holds.
Peak bound_peak(const Scene&, const Site&, const LinearScore&, Station, double tolerance,
                double most_boxes, ThreadPool&, WorkMeter&);

// For one square, less what is too near a location.
BoxValue bound_box(const Scene&, const Site&, const LinearScore&, const Station& centre,
                   double half_width);

}  // namespace pyplace
