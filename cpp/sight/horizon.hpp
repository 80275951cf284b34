// The radio horizon of a site with no terrain, whose ground is a smooth Earth.
#pragma once

#include <cmath>

#include "base/geometry.hpp"

namespace pyplace {

// The air bends radio waves down, as if the Earth were larger and they were straight.
constexpr double kEarthRadiusM = 4.0 / 3 * 6'371'000;
// Over a shorter link the Earth bulges by under 1.5 m, which is less than real ground undulates.
constexpr double kNearestHorizonM = 10'000;

// The longest link between two heights. An end below zero shows that the ground is at least as low.
inline double horizon_m(double height, double other_height) {
  const double ground = smaller(0.0, smaller(height, other_height));
  const double roots = std::sqrt(height - ground) + std::sqrt(other_height - ground);
  return larger(std::sqrt(2 * kEarthRadiusM) * roots, kNearestHorizonM);
}

inline bool is_past_horizon(const Point3& a, const Point3& b) {
  const double squared_length = squared_ground_distance(a, b);
  return squared_length > square(kNearestHorizonM) && squared_length > square(horizon_m(a.z, b.z));
}

}  // namespace pyplace
