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

// A mast, a radio, a given azimuth and a given kind go with a station's number, and the rest with
// the pose.
bool Resizer::seat(Station& station, std::size_t m, const Station& pose) const {
  const std::size_t own = smaller(m, site.station_count() - 1);
  station = site.rules().stations[own];
  if (site.turns(own)) station.facing = pose.facing;
  if (m < site.first_free()) return true;
  if (site.chooses_kind(own)) station.kind = pose.kind;
  if (site.chooses_height(station)) {
    const SpotList& spots = moves_.spots();
    const double over_least =
        site.is_discrete() ? pose.z - site.lift_of(station) - spots[spots.nearest(position(pose))].z
                           : pose.z - site.foot_at({pose.x, pose.y}) - station.mast;
    station.mast =
        std::clamp(station.mast + over_least, site.rules().least_mast, site.rules().most_mast);
  }
  if (!site.is_discrete()) return site.stand(station, own, {pose.x, pose.y});
  return moves_.spots().stand(station, own, moves_.spots().under(pose));
}

Placement Resizer::seated(Placement poses) {
  const Placement& blank = site.rules().stations;
  Placement stations(blank.begin(), blank.begin() + site.first_free());
  for (std::size_t m = 0; m < site.first_free(); ++m) {
    if (m < poses.size())
      seat(stations[m], m, poses[m]);
    else
      moves_.aim(stations[m], m);
  }
  if (poses.size() <= site.first_free()) return stations;
  poses.erase(poses.begin(), poses.begin() + site.first_free());
  // With no room for any optional station, none is taken only to be dropped again.
  const bool takes_optional = site.first_optional() < site.station_count();
  while (stations.size() < site.first_optional() || takes_optional) {
    const std::size_t m = stations.size();
    const auto pose = std::find_if(poses.begin(), poses.end(), [&](const Station& each) {
      if (m < site.first_optional()) return each.kind == blank[m].kind;
      return !site.shares_sites() || site.rules().kinds[each.kind].is_open;
    });
    if (pose == poses.end()) break;
    if (Station station; seat(station, m, *pose) && site.has_room(stations, m, station))
      stations.push_back(station);
    poses.erase(pose);
  }
  return stations;
}

// What is free is worth taking for any use at all, but not before everything else.
double Resizer::per_price(double use, double price, double thrift) const {
  if (!site.is_priced()) return use;
  price += kGrowth.least_price_share * site.rules().budget + 1e-300;
  return use * std::pow(price, use > 0 ? -thrift : thrift);
}

// Fills `poses_` for one more station.
void Resizer::propose(const Placement& stations, double money) {
  const SpotList& spots = moves_.spots();
  const std::size_t m = stations.size(), affordable = spots.count_within(money);
  const std::size_t kinds = moves_.kinds(m);
  poses_.clear();
  // Offers take the kinds in turn.
  std::size_t turn = 0;
  const auto offer = [&](const auto& put) {
    Station station = site.rules().stations[m];
    if (kinds > 1) station.kind = site.open_kinds()[turn++ % kinds];
    moves_.choose_mast(station);
    if (put(station) && moves_.prices().of(stations, m, station) <= money &&
        site.has_room(stations, m, station))
      poses_.push_back(station);
    meter.add_work(kAnnealing.work_per_pose);
  };
  const auto offer_listed = [&](std::size_t rank) {
    offer([&](Station& station) { return moves_.put_aimed(station, m, spots.by_price(rank)); });
  };
  const bool tries_all = site.is_discrete() && affordable * kinds <= kMoves.short_list;
  const int count = meter.expired() ? kGrowth.finalists : kGrowth.poses;
  for (int i = 0; i < count && !tries_all; ++i) {
    if (i % kGrowth.poses_per_miss == 0) moves_.seek_miss();
    if (!site.rules().prices.empty() && random.below(6) == 0)
      offer_listed(random.below(affordable));
    else if (site.is_priced() && random.below(2))
      offer([&](Station& station) { return moves_.put_on_favourite(station, m); });
    else
      offer([&](Station& station) { return moves_.jump_to_miss(station, m); });
  }
  for (int i = 0; site.shares_sites() && m > 0 && i < count / 4; ++i)
    offer([&](Station& station) { return moves_.join(station, m, stations[random.below(m)]); });
  // On a crowded site, few spots may have room.
  for (int i = 0; i < kMoves.attempts_anywhere && poses_.empty() && !tries_all; ++i)
    offer([&](Station& station) { return moves_.put_anywhere(station, m); });
  if (!tries_all && !poses_.empty()) return;
  // Each round aims the panels anew.
  const std::size_t offers = affordable * kinds,
                    most = site.turns(m) ? larger<std::size_t>(offers, count) : offers;
  for (std::size_t i = 0;
       offers > 0 && i < most && (tries_all || poses_.size() < kMoves.short_list); ++i)
    offer_listed(i / kinds % affordable);
}

// Most sites of a long list are poor value, and random poses seldom hit the few good ones. So now
// and then every site is tried, and the best buys are favoured from then on.
void Resizer::survey_list(Placement& stations, double before, double thrift) {
  const std::size_t m = stations.size(), options = moves_.options(m);
  if (!site.is_priced() || moves_.is_wide() || options <= kMoves.short_list || meter.expired())
    return;
  const std::size_t count = smaller(options, kGrowth.most_surveyed);
  if ((survey_due_ += kGrowth.surveyed_per_pose * kGrowth.poses / count) < 1) return;
  survey_due_ = 0;
  poses_.clear();
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t option = (i * options + random.below(options)) / count;
    Station station = site.rules().stations[m];
    if (moves_.kinds(m) > 1) station.kind = site.open_kinds()[option % moves_.kinds(m)];
    moves_.choose_mast(station);
    if (moves_.put_aimed(station, m, option / moves_.kinds(m)) &&
        site.has_room(stations, m, station))
      poses_.push_back(station);
  }
  meter.add_work(kAnnealing.work_per_pose * count);
  if (poses_.empty()) return;
  stations.push_back(poses_[0]);
  keep_best_buys(stations, before, thrift, kGrowth.favoured_per_survey);
  stations.pop_back();
  for (const Station& pose : poses_) moves_.favour(pose);
}

// Keeps the few poses that do most for the money as the last station, best first. `before` is the
// cost without that station.
void Resizer::keep_best_buys(const Placement& stations, double before, double thrift,
                             std::size_t few) {
  const std::size_t m = stations.size() - 1;
  objective.rank_moves(stations, m, poses_, costs_);
  const auto waste = [&](std::size_t i) {
    return -per_price(before - costs_[i], moves_.prices().of(stations, m, poses_[i]), thrift);
  };
  Placement best;
  for (const std::size_t i : least_few(0, poses_.size(), few, waste)) best.push_back(poses_[i]);
  poses_ = best;
}

bool Resizer::add(Placement& stations, double money, double thrift, std::size_t enough,
                  std::size_t barred_kind) {
  const std::size_t m = stations.size();
  if (m >= site.station_count()) return false;
  const double before = objective.evaluate(stations, nullptr).cost;
  survey_list(stations, before, thrift);
  propose(stations, money);
  const auto is_barred = [&](const Station& pose) { return pose.kind == barred_kind; };
  poses_.erase(std::remove_if(poses_.begin(), poses_.end(), is_barred), poses_.end());
  if (poses_.empty()) return false;
  stations.push_back(poses_[0]);
  // Only the most useful poses are scored exactly at first, and they need not be the best buys.
  if (site.is_priced()) keep_best_buys(stations, before, thrift, kGrowth.finalists);
  keep_best_buys(stations, before, thrift, 1);
  if (m >= enough &&
      !(*std::min_element(costs_.begin(), costs_.end()) < before - kGrowth.least_gain)) {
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
      least_few(site.first_optional(), stations.size(),
                coverage_.has_spare() ? kGrowth.finalists : 1, [&](std::size_t m) {
                  if (m == spared) return kInfinity;
                  return per_price(costs_[m] - present, moves_.prices().of(stations, m), thrift);
                });
  if (few.size() == 1) return few[0];
  // A station that adds little may be the very one that stands in for another.
  const double with_spare = objective.evaluate(stations, nullptr).cost;
  return few[least_few(0, few.size(), 1, [&](std::size_t i) {
    if (few[i] == spared) return kInfinity;
    Placement fewer = stations;
    fewer.erase(fewer.begin() + few[i]);
    return per_price(objective.evaluate(fewer, nullptr).cost - with_spare,
                     moves_.prices().of(stations, few[i]), thrift);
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
