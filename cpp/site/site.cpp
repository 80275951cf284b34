#include "site/site.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

namespace pyplace {
namespace {

// A point projected on an edge is off it by rounding. Callers shrink the area by more than this.
constexpr double kEdgeTolerance = 2e-7;

// No mast is built to the centimetre, so a plan must still work if one stands kPositionTolerance
// off its spot. It is less under a small setback, so that it never reaches through a wall.
constexpr double kPositionTolerance = 0.15, kMostToleranceOfSetback = 0.75;

constexpr double kGoldenAngle = 2.399963;
// A repair pushes stations a little further than needed, and by more on every pass. Otherwise two
// rules could push a station back and forth for ever.
constexpr double kFirstOvershoot = 1e-9, kMostOvershoot = 0.02;
constexpr int kRepairPasses = 120, kSettleAttempts = 100;
constexpr double kSettleWork = 3e7, kWorkPerPush = 40;
constexpr double kGrowth = 1.3;  // of the overshoot, and of the spread between attempts

// The unit vector from b to a. If they coincide, each station gets a different direction.
template <class A, class B>
Point2 away(const A& a, const B& b, std::size_t station) {
  const double distance = std::sqrt(squared_ground_distance(a, b));
  if (distance > 1e-9) return {(a.x - b.x) / distance, (a.y - b.y) / distance};
  const double angle = 0.5 + kGoldenAngle * station;
  return {std::cos(angle), std::sin(angle)};
}

template <class T>
void shift(T& point, const Point2& direction, double length) {
  point.x += direction.x * length, point.y += direction.y * length;
}

}  // namespace

Site::Site(const Scene& scene, Rules rules)
    : obstacles_(*scene.obstacles), sensors_(scene.sensors), rules_(std::move(rules)) {
  if (rules_.stations.size() != scene.v.size() || rules_.fixed_count > scene.v.size())
    throw std::invalid_argument("the rules must list the scene's stations");
  if (shares_sites() &&
      (rules_.kinds.size() != sensors_.size() || rules_.first_choosing < first_free() ||
       rules_.first_choosing > station_count()))
    throw std::invalid_argument("the rules must list the scene's kinds");
  for (std::size_t kind = 0; kind < rules_.kinds.size(); ++kind) {
    if (!rules_.kinds[kind].is_open) continue;
    open_kinds_.push_back(kind);
    if (!is_discrete()) heights_.push_back(rules_.kinds[kind].height);
  }
  const double tolerance = smaller(kPositionTolerance, kMostToleranceOfSetback * rules_.setback);
  for (std::size_t m = first_free(); m < station_count(); ++m) {
    free_stations_.push_back(m);
    rules_.stations[m].mast = rules_.least_mast;
    if (!is_discrete()) rules_.stations[m].position_tolerance = tolerance;
  }
  for (const Station& station : rules_.stations)
    if (std::count(heights_.begin(), heights_.end(), station.z) == 0) heights_.push_back(station.z);
  for (std::size_t k = 0; k < scene.locations.size(); ++k) {
    const Point3 u = scene.locations[k];
    extent_.include({u.x, u.y});
    length_scale_ += scene.locations.weight(k) * larger(height_gap(u), rules_.min_target_distance);
  }
  for (std::size_t k = 0; k < scene.means().size(); ++k)
    keep_from(scene.means()[k], rules_.min_target_distance);
  if (!scene.is_wide()) {
    least_location_distance_ = rules_.min_target_distance;
  } else if (rules_.clears_components) {
    least_location_distance_ = kInfinity;
    for (std::size_t k = 0; k < scene.locations.size(); ++k) {
      const double clearance = scene.components.spreads[scene.components.owners[k]].clearance;
      keep_from(scene.locations[k], clearance);
      least_location_distance_ = smaller(least_location_distance_, clearance);
    }
  }
  length_scale_ = larger(larger(length_scale_, 0.1 * extent_.width()), 1e-6);
  std::stable_sort(level_targets_.begin(), level_targets_.end(),
                   [](const Point3& a, const Point3& b) { return a.x < b.x; });
}

// The least difference in height between a point and a station.
double Site::height_gap(const Point3& u) const {
  double gap = kInfinity;
  const double above_ground = u.z - obstacles_.ground(u.x, u.y);
  for (const double height : heights_) gap = smaller(gap, std::fabs(height - above_ground));
  if (!chooses_heights()) return gap;
  return smaller(
      gap, std::fabs(std::clamp(above_ground, rules_.least_mast, rules_.most_mast) - above_ground));
}

void Site::keep_from(const Point3& u, double radius) {
  if (height_gap(u) >= radius && obstacles_.empty()) return;
  level_targets_.push_back({u, radius});
  largest_radius_ = larger(largest_radius_, radius);
}

// Every property that a station takes with it to another spot must be compared here.
bool Site::are_interchangeable(std::size_t m, std::size_t n, double tolerance) const {
  const Station &a = rules_.stations[m], &b = rules_.stations[n];
  // A candidate has its own height, and so has a named kind.
  const bool same_height = is_discrete() || shares_sites() || a.z == b.z;
  const bool same_kind = chooses_kind(m) ? chooses_kind(n) : !chooses_kind(n) && a.kind == b.kind;
  return same_kind && same_height && turns(m) == turns(n) &&
         squared_ground_distance(a.facing, b.facing) == 0 &&
         std::fabs(a.v - b.v) <= tolerance * b.v;
}

std::vector<StationPair> Site::unlike_pairs(double tolerance) const {
  std::vector<StationPair> pairs;
  for (const std::size_t m : free_stations_)
    for (std::size_t n = first_free(); n < m; ++n)
      if (!are_interchangeable(m, n, tolerance)) pairs.push_back({m, n});
  return pairs;
}

template <class Visit>
void Site::for_targets_near(const Point3& spot, const Visit& visit) const {
  const double reach = largest_radius_;
  auto target = std::lower_bound(level_targets_.begin(), level_targets_.end(), spot.x - reach,
                                 [](const Point3& u, double x) { return u.x < x; });
  for (; target != level_targets_.end() && target->x <= spot.x + reach; ++target)
    if (squared_distance(spot, *target) < square(target->radius)) visit(*target);
}

bool Site::is_near_target(const Point3& spot, double margin) const {
  bool near = false;
  for_targets_near(spot, [&](const Ball& u) {
    const double farthest = std::sqrt(squared_ground_distance(spot, u)) + margin;
    near |= square(farthest) + square(spot.z - u.z) < square(u.radius);
  });
  return near;
}

bool Site::has_room(const Placement& stations, std::size_t m, const Point3& spot,
                    std::size_t kind) const {
  if (rules_.min_separation == 0 && !is_discrete() && !shares_sites()) return true;
  // Candidates on a grid are often exactly the separation apart, but for rounding.
  const double least = square(rules_.min_separation) * (1 - 1e-12);
  for (std::size_t n = 0; n < stations.size(); ++n) {
    const double apart = squared_ground_distance(spot, stations[n]);
    const bool is_twin =
        apart == 0 && (spot.z == stations[n].z || chooses_heights()) && kind == stations[n].kind;
    const bool is_barred =
        apart == 0 && shares_sites() ? is_twin && !is_panel(kind) : is_twin || apart < least;
    if (n != m && is_barred) return false;
  }
  return true;
}

bool Site::stand_on_candidate(Station& station, std::size_t index) const {
  if (!rules_.suits.empty() && !(rules_.suits[index] >> station.kind & 1)) return false;
  const Point3& spot = rules_.candidates[index];
  const Point3 top{spot.x, spot.y, spot.z + lift_of(station)};
  if (chooses_height(station) && !is_clear(top)) return false;
  move_to(station, top);
  return true;
}

double Site::foot_at(const Point2& spot) const {
  return rules_.on_roofs ? obstacles_.roof(spot.x, spot.y) : obstacles_.ground(spot.x, spot.y);
}

// Whether a station there keeps clear of the targets and the obstacles.
bool Site::is_clear(const Point3& top) const {
  if (is_near_target(top)) return false;
  return obstacles_.empty() ||
         !(obstacles_.is_inside(top) || obstacles_.is_near_wall(top, rules_.setback));
}

bool Site::stand(Station& station, std::size_t m, const Point2& spot) const {
  return squared_ground_distance(spot, rules_.area.nearest(spot)) <= square(kEdgeTolerance) &&
         stand_within_zones(station, m, spot);
}

bool Site::stand_within_zones(Station& station, std::size_t m, const Point2& spot) const {
  const double foot = foot_at(spot);
  const double given = shares_sites() ? rules_.kinds[station.kind].height : rules_.stations[m].z;
  const double mast = chooses_height(station) ? station.mast : given;
  const Point3 top{spot.x, spot.y, foot + mast};
  if (std::isinf(foot) || !is_clear(top)) return false;
  if (!obstacles_.empty()) {
    // A roof's edges are the walls just below the mast's foot. On the ground, look just above it.
    const double beside = foot + (rules_.on_roofs ? -0.01 : 0.01);
    const Point3 base{spot.x, spot.y, beside};
    if (!rules_.on_ceiling && (obstacles_.is_near_wall(base, rules_.setback) ||
                               (!rules_.on_roofs && obstacles_.is_inside(base))))
      return false;
  }
  move_to(station, top);
  return true;
}

double Site::penalty(const Placement& stations, double stiffness, Slope* slopes) const {
  double sum = 0;
  const double separation = rules_.min_separation;
  for (std::size_t m = first_free(); m < stations.size(); ++m) {
    const Station& s = stations[m];
    if (!rules_.area.is_whole_plane()) {
      const Point2 foot = rules_.area.nearest({s.x, s.y});
      const double weight = stiffness / square(length_scale_);
      sum += weight * squared_ground_distance(s, foot);
      shift(slopes[m], {s.x - foot.x, s.y - foot.y}, 2 * weight);
    }
    if (chooses_height(s)) {  // A descent is only made on level ground.
      const double span = rules_.most_mast - rules_.least_mast;
      const double weight = stiffness / square(smaller(span, length_scale_));
      const double excess = s.z - std::clamp(s.z, rules_.least_mast, rules_.most_mast);
      sum += weight * excess * excess, slopes[m].z += 2 * weight * excess;
    }
    // Information grows without bound towards a target, so this penalty must outgrow it.
    for_targets_near(position(s), [&](const Ball& u) {
      const double d = squared_distance(s, u) + 1e-30;
      const double ratio = square(u.radius) / d;
      sum += 0.25 * stiffness * square(ratio - 1);
      shift(slopes[m], {s.x - u.x, s.y - u.y}, -stiffness * (ratio - 1) * ratio / d);
      slopes[m].z -= (s.z - u.z) * stiffness * (ratio - 1) * ratio / d;
    });
    for (std::size_t n = 0; n < m && separation > 0; ++n) {
      const double d = squared_ground_distance(s, stations[n]);
      if (d >= square(separation)) continue;
      const double weight = stiffness / square(smaller(separation, length_scale_));
      const double lack = separation - std::sqrt(d);
      const Point2 direction = away(s, stations[n], m);
      sum += weight * lack * lack;
      shift(slopes[m], direction, -2 * weight * lack);
      shift(slopes[n], direction, 2 * weight * lack);
    }
  }
  return sum;
}

bool Site::repair(Placement& stations) const {
  double overshoot = kFirstOvershoot;
  for (int pass = 0; pass < kRepairPasses;
       ++pass, overshoot = smaller(overshoot * kGrowth, kMostOvershoot)) {
    bool pushed = false;
    for (std::size_t m = first_free(); m < stations.size(); ++m) {
      Station& s = stations[m];
      if (chooses_height(s)) s.z = s.mast = std::clamp(s.z, rules_.least_mast, rules_.most_mast);
      for (std::size_t n = 0; n < m && rules_.min_separation > 0; ++n) {
        const double apart = std::sqrt(squared_ground_distance(s, stations[n]));
        if (apart >= rules_.min_separation) continue;
        const double lack = rules_.min_separation * (1 + overshoot) - apart;
        const Point2 direction = away(s, stations[n], m);
        shift(s, direction, n < first_free() ? lack : lack / 2);
        if (n >= first_free()) shift(stations[n], direction, -lack / 2);
        pushed = true;
      }
      for_targets_near(position(s), [&](const Ball& u) {
        const double reach = u.radius * (1 + overshoot);
        const double lack =
            std::sqrt(square(reach) - square(s.z - u.z)) - std::sqrt(squared_ground_distance(s, u));
        shift(s, away(s, u, m), larger(lack, 0.0));
        pushed = true;
      });
      const Point2 foot = rules_.area.nearest({s.x, s.y});
      if (!(squared_ground_distance(s, foot) <= square(kEdgeTolerance))) {
        s.x = foot.x, s.y = foot.y;
        pushed = true;
      }
    }
    if (!pushed) return true;
  }
  return false;
}

double Site::work_of_failed_repair() const {
  return kRepairPasses * free_stations_.size() * (kWorkPerPush + station_count());
}

bool Site::settle(Placement& stations, Random& random, WorkMeter& meter) const {
  const double last_work = meter.work() + kSettleWork;
  const Placement wanted = stations;
  const double rule_length =
      larger(larger(rules_.min_separation, rules_.min_target_distance), largest_radius_);
  const double widest = larger(extent_.width(), rules_.area.extent().width()) + 4 * rule_length;
  double spread = 0.1 * rule_length + 1e-3;
  for (int attempt = 0; attempt < kSettleAttempts && meter.work() < last_work;
       ++attempt, spread = smaller(spread * kGrowth, widest)) {
    if (repair(stations)) return true;
    meter.add_work(work_of_failed_repair());
    stations = wanted;
    for (std::size_t m = first_free(); m < stations.size(); ++m) {
      const Point2 direction = random.direction();
      shift(stations[m], direction, spread * random.uniform());
    }
  }
  return false;
}

}  // namespace pyplace
