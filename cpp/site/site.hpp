// The rules of a site. The search sees them only through this class.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "base/area.hpp"
#include "base/random.hpp"
#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

// One of several named kinds of station.
struct KindRule {
  double price;         // besides that of its site
  double height;        // of its mast, on open ground
  double lift;          // how far above a candidate it stands
  bool has_own_height;  // or else it takes the rules' range, if there is one
  bool is_open;         // whether the search may choose it, or else its number is given
};

struct Rules {
  Area area;
  double min_separation = 0;       // on the ground
  double min_target_distance = 0;  // in space
  // The first `fixed_count` never move. The rest are "free", and their z is their mast's height.
  Placement stations;
  std::size_t fixed_count = 0;
  // The search chooses the azimuths of the stations from this one on.
  std::size_t first_turning = 0;
  bool on_roofs = false;  // or else on the ground
  // If there are any, free stations may stand only on these. Each is allowed when taken alone.
  std::vector<Point3> candidates;
  // Among obstacles, the spots that a search tries first. They need not keep the rules.
  std::vector<Point3> suggestions;
  // Empty, or one per candidate. The candidates that are taken must together be within the budget.
  std::vector<double> prices;
  double budget = 0;
  // On open ground, the least distance from a mast to a wall, a building or its roof's edge.
  double setback = 0;
  // A station that hangs from the ceiling has no mast, so what stands under it does not matter.
  bool on_ceiling = false;

  // If there are any, stations may share a site and its price.
  std::vector<KindRule> kinds{};
  // The search chooses the kinds of the stations from this one on. In `stations` they have those of
  // the cheapest plan.
  std::size_t first_choosing = -1;
  std::vector<std::uint8_t> suits{};  // Empty, or for each candidate a bit for each kind it allows.
  double site_price = 0;              // of every site, if there are no `prices`
  // Whether stations keep each wide component's clearance from the points that stand for it.
  bool clears_components = false;
  // If these differ, the search chooses each free station's mast between them. The candidates are
  // then at the least.
  double least_mast = 0, most_mast = 0;
};

template <class A, class B>
bool is_one_site(const A& a, const B& b) {
  return a.x == b.x && a.y == b.y;
}

using StationPair = std::pair<std::size_t, std::size_t>;

class Site {
 public:
  static constexpr double kSameRadio = 0.03;

  Site(const Scene&, Rules);

  const Rules& rules() const { return rules_; }
  bool is_discrete() const { return !rules_.candidates.empty(); }
  bool shares_sites() const { return !rules_.kinds.empty(); }
  // Whether a budget rules out some placements of this many stations.
  bool is_priced() const {
    return !rules_.prices.empty() || (shares_sites() && rules_.budget < kInfinity);
  }
  bool chooses_heights() const { return rules_.least_mast < rules_.most_mast; }
  // Whether it does so for this station, if that is free.
  bool chooses_height(const Station& station) const {
    return chooses_heights() && !(shares_sites() && rules_.kinds[station.kind].has_own_height);
  }
  // Whether there are zones or a least separation.
  bool has_ground_rules() const {
    return !rules_.area.is_whole_plane() || rules_.min_separation > 0;
  }

  std::size_t station_count() const { return rules_.stations.size(); }
  std::size_t first_free() const { return rules_.fixed_count; }
  const std::vector<std::size_t>& free_stations() const { return free_stations_; }
  // Whether the search chooses station m's azimuth.
  bool turns(std::size_t m) const { return m >= rules_.first_turning; }
  // Whether this kind's azimuth matters. Only then may one site hold several of it.
  bool is_panel(std::size_t kind) const { return sensors_[kind].is_directional; }
  // The kinds that the search may choose, and whether it does so for station m.
  const std::vector<std::size_t>& open_kinds() const { return open_kinds_; }
  bool chooses_kind(std::size_t m) const {
    return m >= rules_.first_choosing && open_kinds_.size() > 1;
  }
  // The stations before this one are fixed, or make up a kind's given number.
  std::size_t first_optional() const {
    return shares_sites() ? rules_.first_choosing : first_free();
  }
  // The stations from this one on can move or turn.
  std::size_t first_adjustable() const { return std::min(first_free(), rules_.first_turning); }
  // The pairs of free stations that are not interchangeable: it matters which takes which spot.
  // Radios count as alike if their information differs by no more than the share `tolerance`.
  std::vector<StationPair> unlike_pairs(double tolerance = kSameRadio) const;
  bool are_interchangeable(std::size_t m, std::size_t n, double tolerance = kSameRadio) const;

  // The box around the locations.
  const Box& extent() const { return extent_; }
  // The stations' different heights.
  const std::vector<double>& heights() const { return heights_; }
  // A distance over which the objective changes markedly.
  double length_scale() const { return length_scale_; }

  // No station may come nearer than this to any of the scene's locations.
  double least_location_distance() const { return least_location_distance_; }
  // Whether all points within `margin` of a spot, at its height, are too near one location.
  bool is_near_target(const Point3& spot, double margin = 0) const;
  // Whether station m, at `spot`, would keep clear of the others.
  bool has_room(const Placement&, std::size_t m, const Point3& spot, std::size_t kind = 0) const;
  bool has_room(const Placement& stations, std::size_t m, const Station& pose) const {
    return has_room(stations, m, position(pose), pose.kind);
  }

  double lift_of(const Station& station) const {
    return (shares_sites() ? rules_.kinds[station.kind].lift : 0) +
           (chooses_height(station) ? station.mast - rules_.least_mast : 0);
  }
  // The height of the ground or the roof that a mast would stand on.
  double foot_at(const Point2&) const;
  // Puts a station on the candidate with this index, unless that does not suit its kind.
  bool stand_on_candidate(Station&, std::size_t index) const;
  // Puts station m's mast on a spot of open ground. If the zones, an obstacle or a nearby target
  // forbid that, it returns false and leaves the station as it was.
  bool stand(Station&, std::size_t m, const Point2& spot) const;
  // The same, for a spot that the zones are known to allow.
  bool stand_within_zones(Station&, std::size_t m, const Point2& spot) const;

  // Zero within the rules, and growing with the square of each breach. Adds its gradient.
  double penalty(const Placement&, double stiffness, Slope* slopes) const;
  // Pushes free stations the short way back within the rules. False if that fails.
  bool repair(Placement&) const;
  double work_of_failed_repair() const;
  // Like `repair`, but after each failure it tries again from random spots that lie further off.
  // Its work is bounded, so it makes fewer attempts with many stations.
  bool settle(Placement&, Random&, WorkMeter&) const;

 private:
  // A point, and how far from it the stations must stay.
  struct Ball : Point3 {
    double radius;
  };

  void keep_from(const Point3&, double radius);
  bool is_clear(const Point3& top) const;
  double height_gap(const Point3&) const;
  template <class Visit>
  void for_targets_near(const Point3& spot, const Visit&) const;

  const Obstacles& obstacles_;
  const std::vector<Sensor>& sensors_;
  Rules rules_;
  std::vector<std::size_t> free_stations_, open_kinds_;
  Box extent_;
  std::vector<double> heights_;
  double length_scale_ = 0, least_location_distance_ = 0, largest_radius_ = 0;
  std::vector<Ball> level_targets_;  // those that a station could come too near, by x
};

}  // namespace pyplace
