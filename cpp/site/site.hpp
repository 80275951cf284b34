// The rules of a site. The search sees them only through this class.
#pragma once

#include <vector>

#include "base/area.hpp"
#include "base/random.hpp"
#include "links/scene.hpp"

namespace pyplace {

struct Rules {
  Area area;
  double min_separation = 0;       // on the ground
  double min_target_distance = 0;  // in space
  // The first `fixed_count` never move. The z of the rest is the height of their masts.
  Placement stations;
  std::size_t fixed_count = 0;
  // The search chooses the azimuths of the stations from this one on.
  std::size_t first_turning = 0;
  bool on_roofs = false;  // or else on the ground
  // If there are any, free stations stand on these only. Each keeps the rules when taken alone.
  std::vector<Point3> candidates;
  // Among obstacles, where a search looks first. They need not keep the rules.
  std::vector<Point3> suggestions;
  // If there are any, one per candidate. Those that are taken may cost no more than the budget.
  std::vector<double> prices;
  double budget = 0;
};

class Site {
 public:
  Site(const Scene&, Rules);

  const Rules& rules() const { return rules_; }
  std::size_t first_free() const { return rules_.fixed_count; }
  bool is_discrete() const { return !rules_.candidates.empty(); }
  // Of the locations.
  const Box& extent() const { return extent_; }
  // Of the stations, each once.
  const std::vector<double>& heights() const { return heights_; }
  // A distance over which the objective changes markedly.
  double length_scale() const { return length_scale_; }

  // Whether all points within `margin` of a spot, at its height, are too near one location.
  bool is_near_target(const Point3& spot, double margin = 0) const;
  // Whether station m, at `spot`, would keep clear of the others.
  bool has_room(const Placement&, std::size_t m, const Point3& spot) const;

  // Puts station m's mast on a spot of open ground. False if a rule about it alone forbids that.
  bool stand(Station&, std::size_t m, const Point2& spot) const;

  // Zero within the rules, and growing with the square of each breach. Adds its gradient.
  double penalty(const Placement&, double stiffness, Slope* slopes) const;
  // Pushes free stations the short way back within the rules. False if that fails.
  bool repair(Placement&) const;
  // The same, but moves stations ever further at random for as long as that fails.
  bool settle(Placement&, Random&) const;

 private:
  template <class Visit>
  void for_targets_near(const Point3& spot, const Visit&) const;

  const Obstacles& obstacles_;
  Rules rules_;
  Box extent_;
  std::vector<double> heights_;
  double length_scale_ = 0;
  std::vector<Point3> level_targets_;  // those that a station's height comes near, by x
};

}  // namespace pyplace
