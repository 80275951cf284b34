// The hull of some links from one station, and the boxes that it meets. Only kernel files use it.
#pragma once

#include "sight/floats.hpp"
#include "sight/sight_kernels.hpp"

namespace pyplace {
namespace {

// The margin is 16 float roundings of the largest length, and far above the exact test's tolerance.
constexpr float kRelativeMargin = 1e-6f, kLeastMarginM = 1e-4f;
// Stands for zero in a divisor.
constexpr float kTiny = 1e-20f;
// The stack of nodes to visit. A tree of 2^32 boxes has only eight levels.
constexpr std::size_t kMostPending = 8 * kBranches;
constexpr unsigned kEveryLane = (1u << kFloats) - 1;

inline Floats nonzero(Floats a) { return magnitude(a) > kTiny ? a : all(kTiny); }

// Joins a station to the box around the far ends of its links.
struct Hull {
  float start[kBoxSides], over_end[kBoxSides];

  // The margin widens every box.
  void start_at(float x, float y, float z, float margin) {
    const float sides[kBoxSides] = {x, -x, y, -y, z};
    for (std::size_t side = 0; side < kBoxSides; ++side) start[side] = sides[side] - margin;
  }

  // `ends` holds x, -x, y, -y and z of the far ends, relative to the station.
  void end_at(const Floats* ends) {
    for (std::size_t side = 0; side < kBoxSides; ++side) {
      const float end = lowest(ends[side]);
      over_end[side] = 1 / (fabsf(end) > kTiny ? end : kTiny);
    }
  }

  // A bit for each child's box that it meets. It meets one if some t from 0 to 1 has
  // t end <= limit on every side. The least such t is its entry.
  unsigned boxes_met(const BoxNode& node, float* entries) const {
    unsigned met = 0;
    for (std::size_t i = 0; i < kBranches; i += kFloats) {
      Floats from = all(0), to = all(1);
      for (std::size_t side = 0; side < kBoxSides; ++side) {
        const Floats over = all(over_end[side]);
        const Floats t = (load(node.limits[side] + i) - start[side]) * over;
        to = over > 0.0f ? least(to, t) : to;
        from = over > 0.0f ? from : most(from, t);
      }
      store(entries + i, from);
      met |= (above(from, to) ^ kEveryLane) << i;
    }
    return met;
  }
};

}  // namespace
}  // namespace pyplace
