#include "simulation/fixes/target_draws.hpp"

#include <numeric>

namespace pyplace {
namespace {

constexpr double kExtentSigmas = 4;
// A scenario must leave a hundredth of its area free, so this many tries all but never fail.
constexpr int kMostTries = 10'000;

}  // namespace

TargetDraws::TargetDraws(const Scene& scene, const TargetArea& area) : scene_(scene), area_(area) {
  if (area.triangles.empty()) {
    for (std::size_t k = 0; k < scene.means().size(); ++k) {
      const Point3 p = scene.means()[k];
      const Point3 sigmas = scene.is_wide() ? scene.components.spreads[k].deviations()
                                            : Point3{scene.sigma, scene.sigma, scene.sigma};
      const Point3 corner = sigmas * kExtentSigmas;
      running_sums_.push_back(scene.means().weight(k));
      extent_.map.include({p.x - corner.x, p.y - corner.y});
      extent_.map.include({p.x + corner.x, p.y + corner.y});
      const double height = height_of(p), reach = corner.z;
      extent_.low = smaller(extent_.low, height < 0 ? height - reach : larger(height - reach, 0.0));
      extent_.high = larger(extent_.high, height + reach);
    }
  } else {
    for (const auto& [a, b, c] : area.triangles) {
      running_sums_.push_back(std::fabs((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)));
      for (const Point2& corner : {a, b, c}) extent_.map.include(corner);
    }
    for (const Point2& corner : area.elsewhere) extent_.map.include(corner);
    extent_.low = area.low, extent_.high = area.high;
  }
  std::partial_sum(running_sums_.begin(), running_sums_.end(), running_sums_.begin());
}

Target TargetDraws::draw(Random& random) const {
  return area_.triangles.empty() ? near_location(random) : in_area(random);
}

Target TargetDraws::in_area(Random& random) const {
  for (int tries = 0; tries < kMostTries; ++tries) {
    const auto& [a, b, c] = area_.triangles[random.pick(running_sums_)];
    double s = random.uniform(), t = random.uniform();
    if (s + t > 1) s = 1 - s, t = 1 - t;  // The parallelogram's other half folds back.
    const Target target = above_ground(a.x + s * (b.x - a.x) + t * (c.x - a.x),
                                       a.y + s * (b.y - a.y) + t * (c.y - a.y),
                                       random.uniform(area_.low, area_.high), 0);
    if (!scene_.obstacles->is_inside(target.point)) return target;
  }
  return {scene_.locations[0], height_of(scene_.locations[0]), 0};
}

// A location keeps its probability, however much of its spread is inside something.
Target TargetDraws::near_location(Random& random) const {
  const std::size_t k = random.pick(running_sums_);
  const Point3 centre = scene_.means()[k];
  const double height = height_of(centre);
  // With no obstacles, a location that is itself below zero shows that zero is not the ground.
  const bool has_no_ground = height < 0 && scene_.obstacles->empty();
  for (int tries = 0; tries < kMostTries; ++tries) {
    const Point3 offset = draw_offset(scene_, k, random);
    const Target target =
        above_ground(centre.x + offset.x, centre.y + offset.y, height + offset.z, k);
    if (has_no_ground || !scene_.obstacles->is_inside(target.point)) return target;
  }
  return {centre, height, k};
}

Target TargetDraws::above_ground(double x, double y, double height, std::size_t location) const {
  return {{x, y, scene_.obstacles->ground(x, y) + height}, height, location};
}

}  // namespace pyplace
