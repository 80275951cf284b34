// One look at each of some points, with every link's fading drawn: what a tracker has to go on.
#pragma once

#include <cstdint>
#include <vector>

#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

struct DrawnLook {
  Matrix3 information;  // of the links that were heard, with any clocks eliminated
  std::size_t heard;    // Stations that are one view count once.
  bool is_fix;          // by the rule of fix_rule.hpp
};

// Of the goal, only its number of stations counts, and which of its limits are finite.
std::vector<DrawnLook> draw_looks(Scene, const Placement&, const std::vector<Point3>&, const Goal&,
                                  std::uint64_t seed, ThreadPool&, WorkMeter&);

}  // namespace pyplace
