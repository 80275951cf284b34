#include "search/moves/moves.hpp"

#include <cmath>
#include <utility>

#include "search/descent.hpp"
#include "sensors/echo.hpp"

namespace pyplace {

Moves::Moves(const SearchContext& context) : SearchContext(context) {
  spacing_ = larger(is_wide_ ? 0 : site.length_scale(),
                    site.extent().width() / std::sqrt(site.station_count()));
  spacing_ = smaller(spacing_, scene.longest_reach());
  const double margin = site.length_scale() + site.rules().min_separation;
  around_locations_.include({site.extent().low.x - margin, site.extent().low.y - margin});
  around_locations_.include({site.extent().high.x + margin, site.extent().high.y + margin});
  double probability = 0, echo = 0;
  for (std::size_t k = 0; k < scene.locations.size(); ++k) {
    for (const double height : site.heights()) {
      const double gap = std::fabs(height - scene.locations[k].z);
      const double range = larger(gap, site.rules().min_target_distance) + 1e-6;
      echo += scene.locations.weight(k) * echo_snr(1.0, square(range));
    }
    by_probability_.push_back(probability += scene.locations.weight(k));
    by_echo_.push_back(echo);
  }
  keep_to_list(true);
}

void Moves::favour(const Station& station) {
  if (on_list_) favoured_.push_back(spots_.under(station));
}

void Moves::seek_miss() {
  const std::optional<Point3> miss = objective.draw_miss(random);
  miss_ = miss ? *miss : likely_location();
}

Point3 Moves::any_location() {
  const std::size_t way = random.below(3);
  if (way == 0) return scene.locations[random.below(scene.locations.size())];
  return way == 1 ? likely_location() : scene.locations[random.pick(by_echo_)];
}

bool Moves::step(Station& station, std::size_t m, double size) {
  size *= std::pow(kMoves.step_range, -random.uniform());
  bool moves = m >= site.first_free(), turns = site.turns(m) && site.is_panel(station.kind);
  if (moves && turns) {  // It moves, turns or does both, with equal chances.
    const std::size_t way = random.below(3);
    moves = way != 1, turns = way != 0;
  }
  if (turns) turn_to(station, azimuth_of(station) + kMoves.turn * size * random.normal());
  if (!moves) return true;
  if (site.chooses_kind(m) && random.uniform() < kMoves.rekinded_share) {
    const Point3 foot{station.x, station.y, station.z - site.lift_of(station)};
    choose_kind(station, m);
    aim(station, m);
    return put(station, m, foot);
  }
  if (site.chooses_height(station) && random.uniform() < kMoves.raised_share) {
    const Point3 foot{station.x, station.y, station.z - site.lift_of(station)};
    const double least = site.rules().least_mast, most = site.rules().most_mast;
    station.mast = std::clamp(station.mast + size * (most - least) * random.normal(), least, most);
    return put(station, m, foot);
  }
  const double outside = std::sqrt(site.extent().squared_distance_to({station.x, station.y}));
  return put_around(station, m, position(station), size * larger(spacing_, outside));
}

bool Moves::jump(Station& station, std::size_t m) {
  if (m >= site.first_free()) {
    if (site.chooses_kind(m) && random.below(2)) choose_kind(station, m);
    if (site.chooses_heights() && random.below(2)) choose_mast(station);
    const std::size_t way = random.below(3);
    bool is_allowed;
    if (is_wide_) {
      const Point3 centre = way == 0 ? miss_ : position(station);
      is_allowed = put_around(station, m, centre, random.uniform() * spacing_);
    } else if (way == 0 && !favoured_.empty()) {
      is_allowed = spots_.stand(station, m, favoured_[random.below(favoured_.size())]);
    } else if (way == 1) {
      const Point3 location = likely_location();
      const double draw = random.uniform();
      const double share = seeks_edges_ ? std::pow(kMoves.jump_range, -draw) : draw;
      is_allowed = put_around(station, m, location, share * spacing_);
    } else {
      is_allowed = put_anywhere(station, m);
    }
    if (!is_allowed) return false;
  }
  aim(station, m);
  return true;
}

bool Moves::jump_to_miss(Station& station, std::size_t m) {
  if (!is_wide_ && random.below(2)) return jump(station, m);
  if (!put_around(station, m, miss_, random.uniform() * spacing_)) return false;
  if (site.turns(m) && site.is_panel(station.kind)) face_towards(station, miss_);
  return true;
}

bool Moves::put_on_favourite(Station& station, std::size_t m) {
  if (favoured_.empty()) return jump_to_miss(station, m);
  std::size_t nearest = favoured_[random.below(favoured_.size())];
  for (std::size_t i = random.below(kMoves.most_favourites_tried); i-- > 0;) {
    const std::size_t other = favoured_[random.below(favoured_.size())];
    if (squared_distance(spots_[other], miss_) < squared_distance(spots_[nearest], miss_))
      nearest = other;
  }
  return put_aimed(station, m, nearest);
}

bool Moves::put_aimed(Station& station, std::size_t m, std::size_t index) {
  if (!spots_.stand(station, m, index)) return false;
  aim(station, m);
  return true;
}

bool Moves::join(Station& station, std::size_t m, const Station& other) {
  if (!stand_by(station, m, other)) return false;
  aim(station, m);
  return true;
}

bool Moves::stand_by(Station& station, std::size_t m, const Station& other) const {
  return site.is_discrete() ? spots_.stand(station, m, spots_.under(other))
                            : site.stand(station, m, {other.x, other.y});
}

void Moves::choose_kind(Station& station, std::size_t m) {
  if (site.chooses_kind(m))
    station.kind = site.open_kinds()[random.below(site.open_kinds().size())];
}

// The best is often at one end of the range.
void Moves::choose_mast(Station& station) {
  if (!site.chooses_heights()) return;
  const double share = std::clamp(random.uniform(-0.5, 1.5), 0.0, 1.0);
  station.mast = (1 - share) * site.rules().least_mast + share * site.rules().most_mast;
}

bool Moves::put_beside(Station& station, std::size_t m, const Point3& location,
                       const Point2& direction, double slant) {
  const double gap = std::fabs(station.z - location.z);
  const double least = 1.01 * site.rules().min_target_distance;
  double radius = slant * larger(gap, least);
  if (gap < least) radius = larger(radius, std::sqrt(least * least - gap * gap));
  return put(station, m,
             {location.x + radius * direction.x, location.y + radius * direction.y, location.z});
}

bool Moves::put_around(Station& station, std::size_t m, const Point3& centre, double reach) {
  return put(station, m,
             {centre.x + reach * random.normal(), centre.y + reach * random.normal(),
              centre.z + reach * random.normal()});
}

bool Moves::put_anywhere(Station& station, std::size_t m) {
  // Among obstacles, few spots that are not listed would be on a roof or have a view.
  if (!spots_.empty()) return spots_.stand(station, m, random.below(spots_.size()));
  const Area& area = site.rules().area;
  return put_in(station, m, area.bounded() ? area.extent() : around_locations_);
}

// Towards the nearer of two locations.
void Moves::aim(Station& station, std::size_t m) {
  if (!site.turns(m)) return;
  if (!site.is_panel(station.kind)) return turn_to(station, 0);
  if (scene.sensor_of(station).has_limits) return aim_view(station);
  const Point3 a = likely_location(), b = likely_location();
  face_towards(station, squared_distance(a, station) < squared_distance(b, station) ? a : b);
  turn_to(station, azimuth_of(station) + 0.1 * kMoves.turn * random.normal());
}

// A field of view is of use only on what the others miss, and only within its reach.
void Moves::aim_view(Station& station) {
  Point3 nearest = likely_location();
  for (std::size_t i = random.below(kMoves.most_misses_to_aim); i-- > 0;) {
    const std::optional<Point3> miss = objective.draw_miss(random);
    const Point3 other = miss ? *miss : likely_location();
    if (squared_distance(other, station) < squared_distance(nearest, station)) nearest = other;
  }
  face_towards(station, nearest);
}

bool Moves::swap(Placement& stations, const StationPair& pair) const {
  const auto [m, n] = pair;
  Station &a = stations[m], &b = stations[n];
  if (site.turns(m) && site.turns(n) && site.is_panel(a.kind) && site.is_panel(b.kind))
    std::swap(a.facing, b.facing);
  bool stand;
  if (site.is_discrete()) {
    const std::size_t under_a = spots_.under(a), under_b = spots_.under(b);
    stand = spots_.stand(a, m, under_b) && spots_.stand(b, n, under_a);
  } else {
    std::swap(a.x, b.x), std::swap(a.y, b.y);
    stand = site.stand(a, m, {a.x, a.y}) && site.stand(b, n, {b.x, b.y});
  }
  return stand &&
         (!site.shares_sites() || (site.has_room(stations, m, a) && site.has_room(stations, n, b)));
}

bool Moves::move_site(Placement& stations, const std::vector<std::size_t>& sharers, double size) {
  Station lead = stations[sharers[0]];
  size *= std::pow(kMoves.step_range, -random.uniform() / 2);
  if (!put_around(lead, sharers[0], position(lead), size * spacing_) ||
      is_one_site(lead, stations[sharers[0]]))
    return false;
  for (const std::size_t m : sharers)
    if (!stand_by(stations[m], m, lead)) return false;
  const auto has_room = [&](std::size_t m) { return site.has_room(stations, m, stations[m]); };
  return std::all_of(sharers.begin(), sharers.end(), has_room) && prices_.unspent(stations) >= 0;
}

void Moves::relocate(Placement& stations, std::size_t m, bool must_leave) {
  const Station& station = stations[m];
  const bool shuns_nearby = must_leave && !site.is_discrete();
  const double shunned = shuns_nearby ? kMoves.elsewhere * nearest_range(scene, site, station) : 0;
  const std::size_t count = site.is_discrete()
                                ? std::min(spots_.size(), kMoves.short_list)
                                : std::min(16 + 4 * scene.locations.size(), kMoves.most_spots);
  poses_.assign(must_leave ? 0 : 1, station);
  for (std::size_t i = 0; i < count; ++i) {
    Station moved = station;
    choose_kind(moved, m);
    bool is_allowed;
    if (site.is_discrete()) {  // one site from each equal part of the list
      const std::size_t index = (i * spots_.size() + random.below(spots_.size())) / count;
      is_allowed = spots_.stand(moved, m, index);
    } else if (i % 4 > 0) {  // Most are near a location, where information peaks.
      const Point3 location = any_location();
      const Point2 direction = random.direction();
      is_allowed =
          put_beside(moved, m, location, direction, kMoves.widest_slant * random.uniform());
    } else {
      is_allowed = i % 8 > 0 ? put_in(moved, m, around_locations_) : put_anywhere(moved, m);
    }
    if (is_allowed) aim(moved, m);
    // On open ground a few may be too near another station, since a descent can part the two.
    const bool may_crowd = !site.is_discrete() && i % 9 == 0;
    if (is_allowed && squared_distance(moved, station) > square(shunned) &&
        (may_crowd || site.has_room(stations, m, moved)))
      poses_.push_back(moved);
  }
  meter.add_work(kMoves.work_per_spot * count);
  objective.set_stage(0);
  if (!poses_.empty()) take_best(stations, m, poses_);
}

double Moves::take_best(Placement& stations, std::size_t m, const Placement& poses,
                        std::size_t first) {
  objective.rank_moves(stations, m, poses, costs_);
  const std::size_t best = std::min_element(costs_.begin() + first, costs_.end()) - costs_.begin();
  stations[m] = poses[best];
  return costs_[best];
}

Placement Moves::random_placement(const Point3* centre) {
  const Placement& blank = site.rules().stations;
  Placement stations;
  for (std::size_t m = 0; m < blank.size(); ++m) {
    stations.push_back(blank[m]);
    choose_kind(stations[m], m), choose_mast(stations[m]);
    if (m >= site.first_free() && !find_room(stations, centre, spacing_)) return {};
    aim(stations[m], m);
  }
  return stations;
}

Placement Moves::within_rules(const Placement& wanted) {
  Placement stations(wanted.begin(), wanted.begin() + site.first_free());
  for (const std::size_t m : site.free_stations()) {
    const Point3 spot{wanted[m].x, wanted[m].y, wanted[m].z - site.lift_of(wanted[m])};
    const bool stays = put(stations.emplace_back(wanted[m]), m, spot) && last_one_fits(stations);
    if (!stays && !find_room(stations, &spot, 0.01 * spacing_)) return {};
  }
  return stations;
}

// On the nearest listed spot, or the nearest ground that the zones allow.
bool Moves::put(Station& station, std::size_t m, const Point3& wanted) {
  if (on_list_) return spots_.stand(station, m, spots_.nearest(wanted));
  Point2 spot = site.rules().area.nearest({wanted.x, wanted.y});
  if (site.stand_within_zones(station, m, spot)) return true;
  station.x = spot.x, station.y = spot.y;
  if (!seeks_edges_ || spots_.empty() || !spots_.stand(station, m, spots_.nearest(wanted)))
    return false;
  // Bisect for the edge, between that listed spot and the forbidden one.
  for (int i = 0; i < kMoves.edge_bisections; ++i) {
    const Point2 middle{(station.x + spot.x) / 2, (station.y + spot.y) / 2};
    if (!site.stand(station, m, middle)) spot = middle;
  }
  return true;
}

// A point that the zones forbid goes to their nearest edge, so edges and corners are tried often.
bool Moves::put_in(Station& station, std::size_t m, const Box& box) {
  return put(station, m,
             {random.uniform(box.low.x, box.high.x), random.uniform(box.low.y, box.high.y), 0});
}

// For the last station: ever further from `centre`, then anywhere, then on each listed spot, and
// then on the others' sites. It falls back on its kind in the cheapest plan.
bool Moves::find_room(Placement& placed, const Point3* centre, double reach) {
  const std::size_t m = placed.size() - 1;
  for (int attempt = 0; centre && attempt < kMoves.attempts_nearby; ++attempt, reach *= 1.2)
    if (put_around(placed[m], m, *centre, reach) && last_one_fits(placed)) return true;
  for (int attempt = 0; attempt < kMoves.attempts_anywhere; ++attempt) {
    if (put_anywhere(placed[m], m) && last_one_fits(placed)) return true;
    choose_kind(placed[m], m), choose_mast(placed[m]);
  }
  placed[m].kind = site.rules().stations[m].kind;
  for (std::size_t i = 0; i < spots_.size(); ++i)
    if (spots_.stand(placed[m], m, i) && last_one_fits(placed)) return true;
  for (std::size_t n = 0; n < m && site.shares_sites(); ++n)
    if (join(placed[m], m, placed[n]) && last_one_fits(placed)) return true;
  return false;
}

bool Moves::last_one_fits(const Placement& placed) const {
  meter.add_work(kMoves.work_per_spot);
  return site.has_room(placed, placed.size() - 1, placed.back()) &&
         prices_.can_afford(placed, site.station_count());
}

}  // namespace pyplace
