// Independent draws from the prior. None is inside a building or under the ground.
#pragma once

#include <array>
#include <vector>

#include "base/random.hpp"
#include "links/scene.hpp"

namespace pyplace {

// With no triangles, the prior is the scene's locations.
struct TargetArea {
  std::vector<std::array<Point2, 3>> triangles;
  double low = 0, high = 0;  // above the ground
  // The corners of the site's other areas. No target is drawn there, but a receiver expects some.
  std::vector<Point2> elsewhere{};
};

struct Target {
  Point3 point;
  double height;         // above the ground
  std::size_t location;  // 0 in an area
};

class TargetDraws {
 public:
  TargetDraws(const Scene&, const TargetArea&);

  Target draw(Random&) const;
  // The extent that holds all but a few draws in 10,000.
  const Extent& extent() const { return extent_; }

 private:
  Target in_area(Random&) const;
  Target near_location(Random&) const;
  Target above_ground(double x, double y, double height, std::size_t location) const;
  double height_of(const Point3& p) const { return p.z - scene_.obstacles->ground(p.x, p.y); }

  const Scene& scene_;
  const TargetArea& area_;
  std::vector<double> running_sums_;  // of the triangles' areas, or the locations' probabilities
  Extent extent_;
};

}  // namespace pyplace
