#include "search/growth/resizer.hpp"

#include <cmath>
#include <numeric>

namespace pyplace {
namespace {

// The numbers from `first` up to `last` with the least keys, in order, and at most `few` of them.
template <class Key>
std::vector<std::size_t> least_few(std::size_t first, std::size_t last, std::size_t few,
                                   const Key& key) {
  std::vector<std::pair<double, std::size_t>> keyed;
  for (std::size_t i = first; i < last; ++i) keyed.push_back({key(i), i});
  std::sort(keyed.begin(), keyed.end());
  std::vector<std::size_t> numbers;
  for (std::size_t i = 0; i < smaller(few, keyed.size()); ++i) numbers.push_back(keyed[i].second);
  return numbers;
}

}  // namespace

Resizer::Resizer(const SearchContext& context, Coverage& coverage, Moves& moves,
                 GibbsSampler& sampler)
    : SearchContext(context), coverage_(coverage), moves_(moves), sampler_(sampler) {}

// A mast, a radio and a given azimuth go with a station's number, and the rest with the pose.
bool Resizer::seat(Station& station, std::size_t m, const Station& pose) const {
  const std::size_t own = smaller(m, site.station_count() - 1);
  station = site.rules().stations[own];
  if (site.turns(own)) station.facing = pose.facing;
  if (m < site.first_free()) return true;
  if (!site.is_discrete()) return site.stand(station, own, {pose.x, pose.y});
  move_to(station, moves_.spots()[moves_.spots().nearest(position(pose))]);
  return true;
}

Placement Resizer::seated(const Placement& poses) {
  Placement stations(site.rules().stations.begin(),
                     site.rules().stations.begin() + site.first_free());
  for (std::size_t m = 0; m < site.first_free(); ++m) {
    if (m < poses.size())
      seat(stations[m], m, poses[m]);
    else
      moves_.aim(stations[m], m);
  }
  for (std::size_t i = site.first_free(); i < poses.size() && !site.free_stations().empty(); ++i) {
    Station station;
    if (seat(station, stations.size(), poses[i]) &&
        site.has_room(stations, stations.size(), position(station)))
      stations.push_back(station);
  }
  return stations;
}

// A free site is worth taking for any use at all, but not before every other.
double Resizer::per_price(double use, const Station& station, double thrift) const {
  const SpotList& spots = moves_.spots();
  if (!spots.has_prices()) return use;
  const double price = spots.price_of(station) + kGrowth.least_price_share * site.rules().budget;
  return use * std::pow(price + 1e-300, use > 0 ? -thrift : thrift);
}

// Fills `poses_` for one more station.
void Resizer::propose(const Placement& stations, double money) {
  const SpotList& spots = moves_.spots();
  const std::size_t m = stations.size(), affordable = spots.count_within(money);
  poses_.clear();
  const auto offer = [&](const auto& put) {
    Station station = site.rules().stations[m];
    if (put(station) && spots.price_of(station) <= money &&
        site.has_room(stations, m, position(station)))
      poses_.push_back(station);
    meter.add_work(kAnnealing.work_per_pose);
  };
  const auto offer_listed = [&](std::size_t rank) {
    offer([&](Station& station) { return moves_.put_aimed(station, m, spots.by_price(rank)); });
  };
  const bool tries_all = site.is_discrete() && affordable <= kMoves.short_list;
  const int count = meter.expired() ? kGrowth.finalists : kGrowth.poses;
  for (int i = 0; i < count && !tries_all; ++i) {
    if (i % kGrowth.poses_per_miss == 0) moves_.seek_miss();
    if (spots.has_prices() && i % 3 == 0)
      offer_listed(random.below(affordable));
    else
      offer([&](Station& station) { return moves_.jump_to_miss(station, m); });
  }
  // On a crowded site, few spots may have room.
  for (int i = 0; i < kMoves.attempts_anywhere && poses_.empty() && !tries_all; ++i)
    offer([&](Station& station) { return moves_.put_anywhere(station, m); });
  if (!tries_all && !poses_.empty()) return;
  for (std::size_t rank = 0; rank < affordable && poses_.size() < kMoves.short_list; ++rank)
    offer_listed(rank);
}

bool Resizer::add(Placement& stations, double money, double thrift, std::size_t enough) {
  const std::size_t m = stations.size();
  if (m >= site.station_count()) return false;
  const double before = objective.evaluate(stations, nullptr).cost;
  propose(stations, money);
  if (poses_.empty()) return false;
  const auto best_few = [&](std::size_t few) {
    objective.rank_moves(stations, m, poses_, costs_);
    Placement best;
    for (const std::size_t i : least_few(0, poses_.size(), few, [&](std::size_t i) {
           return -per_price(before - costs_[i], poses_[i], thrift);
         }))
      best.push_back(poses_[i]);
    poses_ = best;
  };
  stations.push_back(poses_[0]);
  // Only the most useful poses are scored exactly at first, and they need not be the best buys.
  if (moves_.spots().has_prices()) best_few(kGrowth.finalists);
  best_few(1);
  if (m >= enough && !(*std::min_element(costs_.begin(), costs_.end()) < before)) {
    stations.pop_back();
    return false;
  }
  stations[m] = poses_[0];
  moves_.favour(stations[m]);
  return true;
}

std::size_t Resizer::least_useful(const Placement& stations, double thrift, std::size_t spared) {
  coverage_.rank_removals(stations, costs_);
  const double present = costs_.back();
  const std::vector<std::size_t> few =
      least_few(site.first_free(), stations.size(), coverage_.has_spare() ? kGrowth.finalists : 1,
                [&](std::size_t m) {
                  if (m == spared) return kInfinity;
                  return per_price(costs_[m] - present, stations[m], thrift);
                });
  if (few.size() == 1) return few[0];
  // A station that adds little may be the very one that stands in for another.
  const double with_spare = objective.evaluate(stations, nullptr).cost;
  return few[least_few(0, few.size(), 1, [&](std::size_t i) {
    if (few[i] == spared) return kInfinity;
    Placement fewer = stations;
    fewer.erase(fewer.begin() + few[i]);
    return per_price(objective.evaluate(fewer, nullptr).cost - with_spare, stations[few[i]],
                     thrift);
  })[0]];
}

void Resizer::drop(Placement& stations, std::size_t m) {
  const Station last = stations.back();
  stations.pop_back();
  // If its new mast does not fit the last station's spot, the spot of the dropped one stays.
  if (Station moved; m < stations.size() && seat(moved, m, last)) stations[m] = moved;
}

void Resizer::repair(Placement& stations, const Point3& around, std::size_t few) {
  const auto distance = [&](std::size_t m) { return squared_distance(stations[m], around); };
  for (const std::size_t m : least_few(site.first_adjustable(), stations.size(), few, distance))
    if (!meter.expired())
      sampler_.resample(stations, m, kGrowth.repair, kGrowth.repair.first_size, 0);
}

}  // namespace pyplace
