#include "search/proposals.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>

namespace pyplace {
namespace {

constexpr double kStepRange = 20;   // the longest step of one size over the shortest
constexpr double kJumpRange = 50;   // likewise, of the distances from a location
constexpr double kTypicalTurn = 2;  // radians, for a step of size 1
constexpr int kAttemptsNear = 40, kAttemptsAnywhere = 300;  // to find room for one station
constexpr double kWidening = 1.2;  // of the distance, from one attempt near a spot to the next
constexpr int kHalvings = 5;  // of the way from a listed spot to a refused one, to find the edge

template <class Key>
std::vector<std::size_t> order_by(std::size_t count, const Key& key) {
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return key(a) < key(b); });
  return order;
}

}  // namespace

Proposals::Proposals(const Scene& scene, const Site& site, Random& random)
    : scene_(scene), site_(site), random_(random) {
  const std::size_t count = site.rules().stations.size();
  if (!site.is_discrete() && !site.rules().area.bounded() && site.first_free() < count)
    throw std::invalid_argument("annealing needs bounded ground or candidates");
  const std::vector<Point3>& spots =
      site.is_discrete() ? site.rules().candidates : site.rules().suggestions;
  const std::vector<double>& prices = site.rules().prices;
  for (const std::size_t i : order_by(spots.size(), [&](std::size_t j) { return spots[j].x; })) {
    list_.push_back(spots[i]);
    if (!prices.empty()) prices_.push_back(prices[i]);
  }
  by_price_ = order_by(prices_.size(), [&](std::size_t j) { return prices_[j]; });
  for (std::size_t k = 0; k < scene.locations.size(); ++k)
    chances_.push_back(scene.locations.weight(k) + (k ? chances_.back() : 0));
  spacing_ = smaller(larger(site.length_scale(), site.extent().width() / std::sqrt(count)),
                     scene.longest_reach());
  keep_to_list(true);
}

Placement Proposals::start(bool gathered) {
  const Point3 centre = any_location();
  const Placement& blank = site_.rules().stations;
  Placement stations;
  for (std::size_t m = 0; m < blank.size(); ++m) {
    Station station = blank[m];
    if (m >= site_.first_free() &&
        !find_room(station, stations, gathered ? &centre : nullptr, spacing_)) {
      // On crowded open ground, pushing the others aside may still make room.
      if (site_.is_discrete() || !scene_.obstacles->empty()) return {};
      stations.insert(stations.end(), blank.begin() + m, blank.end());
      for (std::size_t n = m; n < blank.size(); ++n) put_anywhere(stations[n], n);
      return site_.settle(stations, random_) ? stations : Placement{};
    }
    aim(station, m);
    stations.push_back(station);
  }
  return stations;
}

Placement Proposals::start_at(const std::vector<Point3>& wanted) {
  keep_to_list(false);
  Placement stations = site_.rules().stations;
  stations.resize(wanted.size());
  for (std::size_t m = site_.first_free(); m < wanted.size(); ++m) move_to(stations[m], wanted[m]);
  stations = within_rules(stations);
  for (std::size_t m = 0; m < stations.size(); ++m) aim(stations[m], m);
  return stations;
}

Placement Proposals::within_rules(const Placement& wanted) {
  Placement stations;
  for (std::size_t m = 0; m < wanted.size(); ++m) {
    Station station = wanted[m];
    const Point3 spot = position(station);
    const bool stays = m < site_.first_free() || (put(station, m, spot) && fits(station, stations));
    if (!stays && !find_room(station, stations, &spot, 0.01 * spacing_)) return {};
    stations.push_back(station);
  }
  return stations;
}

Placement Proposals::after_two_jumps(Placement stations, std::size_t first) {
  for (int i = 0; i < 2; ++i) {
    const std::size_t m = first + random_.below(stations.size() - first);
    if (Station moved = stations[m]; jump(moved, m)) stations[m] = moved;
  }
  return within_rules(stations);
}

bool Proposals::find_room(Station& station, const Placement& earlier, const Point3* centre,
                          double reach) {
  const std::size_t m = earlier.size();
  for (int attempt = 0; centre && attempt < kAttemptsNear; ++attempt, reach *= kWidening)
    if (put_around(station, m, *centre, reach) && fits(station, earlier)) return true;
  for (int attempt = 0; attempt < kAttemptsAnywhere; ++attempt)
    if (put_anywhere(station, m) && fits(station, earlier)) return true;
  for (std::size_t i = 0; i < list_.size(); ++i)
    if (put_on_list(station, m, i) && fits(station, earlier)) return true;
  return false;
}

// It must also leave enough money for the later stations to take the cheapest sites.
bool Proposals::fits(const Station& station, const Placement& earlier) const {
  if (!site_.has_room(earlier, earlier.size(), position(station))) return false;
  if (prices_.empty()) return true;
  Placement taken = earlier;
  taken.push_back(station);
  double left = unspent(taken);
  std::size_t later = site_.rules().stations.size() - taken.size();
  for (auto i = by_price_.begin(); i != by_price_.end() && later > 0 && left >= 0; ++i)
    if (site_.has_room(taken, taken.size(), list_[*i])) left -= prices_[*i], --later;
  return left >= 0;
}

double Proposals::price_of(const Station& station) const {
  return prices_.empty() ? 0 : prices_[nearest_listed(position(station))];
}

double Proposals::unspent(const Placement& stations) const {
  if (prices_.empty()) return 0;
  double left = site_.rules().budget;
  for (std::size_t m = site_.first_free(); m < stations.size(); ++m) left -= price_of(stations[m]);
  return left;
}

bool Proposals::step(Station& station, std::size_t m, double size) {
  size *= std::pow(kStepRange, -random_.uniform());
  // A station that can do both moves in a third of its steps, turns in a third, or does both.
  const std::size_t way = !turns(m) ? 0 : m < site_.first_free() ? 1 : random_.below(3);
  if (way > 0) turn_to(station, azimuth_of(station) + kTypicalTurn * size * random_.normal());
  if (way == 1) return true;
  const double outside = std::sqrt(site_.extent().squared_distance_to({station.x, station.y}));
  return put_around(station, m, position(station), size * larger(spacing_, outside));
}

bool Proposals::jump(Station& station, std::size_t m) {
  if (m >= site_.first_free()) {
    const std::size_t way = random_.below(3);
    bool allowed;
    if (way == 0 && !favoured_.empty()) {
      allowed = put_on_list(station, m, favoured_[random_.below(favoured_.size())]);
    } else if (way == 1) {
      const Point3 location = any_location();
      const double draw = random_.uniform();
      allowed =
          put_around(station, m, location, spacing_ * (hugs_ ? std::pow(kJumpRange, -draw) : draw));
    } else {
      allowed = put_anywhere(station, m);
    }
    if (!allowed) return false;
  }
  aim(station, m);
  return true;
}

void Proposals::favour(const Station& station) {
  if (on_list_) favoured_.push_back(nearest_listed(position(station)));
}

bool Proposals::exchange(Placement& stations, std::size_t m, std::size_t n) const {
  const Station first = stations[m], second = stations[n];
  if (turns(m) && turns(n)) std::swap(stations[m].facing, stations[n].facing);
  if (!site_.is_discrete())
    return site_.stand(stations[m], m, {second.x, second.y}) &&
           site_.stand(stations[n], n, {first.x, first.y});
  move_to(stations[m], position(second));
  move_to(stations[n], position(first));
  return true;
}

bool Proposals::put_on_list(Station& station, std::size_t m, std::size_t index) {
  if (!site_.is_discrete()) return site_.stand(station, m, {list_[index].x, list_[index].y});
  move_to(station, list_[index]);
  return true;
}

bool Proposals::put(Station& station, std::size_t m, const Point3& wanted) {
  if (on_list_) return put_on_list(station, m, nearest_listed(wanted));
  Point2 spot = site_.rules().area.nearest({wanted.x, wanted.y});
  if (site_.stand(station, m, spot)) return true;
  if (!hugs_ || list_.empty() || !put_on_list(station, m, nearest_listed(wanted))) return false;
  for (int i = 0; i < kHalvings; ++i) {
    const Point2 middle{(station.x + spot.x) / 2, (station.y + spot.y) / 2};
    if (!site_.stand(station, m, middle)) spot = middle;
  }
  return true;
}

bool Proposals::put_around(Station& station, std::size_t m, const Point3& centre, double reach) {
  return put(station, m,
             {centre.x + reach * random_.normal(), centre.y + reach * random_.normal(),
              centre.z + reach * random_.normal()});
}

bool Proposals::put_anywhere(Station& station, std::size_t m) {
  // Among obstacles, few random spots would be on a roof or have a view.
  if (!list_.empty()) return put_on_list(station, m, random_.below(list_.size()));
  const Box box = site_.rules().area.extent();
  return put(station, m,
             {random_.uniform(box.low.x, box.high.x), random_.uniform(box.low.y, box.high.y), 0});
}

// Towards the nearer of two locations.
void Proposals::aim(Station& station, std::size_t m) {
  if (!turns(m)) return;
  const Point3 a = any_location(), b = any_location();
  face_towards(station, squared_distance(a, station) < squared_distance(b, station) ? a : b);
  turn_to(station, azimuth_of(station) + 0.1 * kTypicalTurn * random_.normal());
}

Point3 Proposals::any_location() { return scene_.locations[random_.pick(chances_)]; }

// Height only decides among spots that lie nearly over each other.
std::size_t Proposals::nearest_listed(const Point3& wanted) const {
  const std::ptrdiff_t size = list_.size();
  const std::ptrdiff_t middle =
      std::lower_bound(list_.begin(), list_.end(), wanted.x,
                       [](const Point3& p, double x) { return p.x < x; }) -
      list_.begin();
  std::size_t best = 0;
  double least = kInfinity;
  for (const std::ptrdiff_t way : {1, -1}) {
    for (std::ptrdiff_t i = middle - (way < 0); 0 <= i && i < size; i += way) {
      if (square(list_[i].x - wanted.x) >= least) break;
      const double apart =
          squared_ground_distance(list_[i], wanted) + 1e-6 * square(list_[i].z - wanted.z);
      if (apart < least) least = apart, best = i;
    }
  }
  return best;
}

}  // namespace pyplace
