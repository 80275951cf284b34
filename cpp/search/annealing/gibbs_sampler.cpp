#include "search/annealing/gibbs_sampler.hpp"

#include <cmath>
#include <utility>

namespace pyplace {

StationWorth GibbsSampler::sweep(Placement& stations, const Schedule& schedule, double step_size,
                                 double temperature) {
  double sum = 0, mild_sum = 0, jumps = 0, mild_jumps = 0;
  for (std::size_t m = site.first_adjustable(); m < stations.size() && !meter.expired(); ++m) {
    resample(stations, m, schedule, step_size, temperature);
    for (std::size_t i = first_jump_; i < poses_.size(); ++i) {
      const double rise = costs_[i] - costs_[0];
      sum += rise, ++jumps;
      if (std::fabs(rise) < kAnnealing.mild_rise) mild_sum += rise, ++mild_jumps;
    }
  }
  if (stations.size() == site.station_count()) {  // These draw from all of the site's stations.
    try_swaps(stations);
    try_upgrades(stations, schedule, step_size);
  }
  return {sum / larger(jumps, 1.0), mild_sum / larger(mild_jumps, 1.0)};
}

void GibbsSampler::cool(Placement& stations, const Schedule& schedule, double first_temperature,
                        const StationWorth& worth, const std::function<void(double)>& report) {
  const double cold = kAnnealing.cold * (worth.mild > 0 ? worth.mild : 1.0 / stations.size());
  for (int i = 0; i < schedule.sweeps && !meter.expired(); ++i) {
    const double t = i / schedule.sweeps;
    sweep(stations, schedule, between(schedule.first_size, schedule.last_size, t),
          first_temperature > 0 ? between(first_temperature, cold, t) : 0);
    report(t);
  }
}

void GibbsSampler::resample(Placement& stations, std::size_t m, const Schedule& schedule,
                            double step_size, double temperature) {
  propose(stations, m, schedule, step_size, moves_.spots().unspent(stations));
  objective.rank_moves(stations, m, poses_, costs_);
  std::size_t chosen = 0, best_jump = first_jump_;
  double least = kInfinity;
  for (std::size_t i = 0; i < poses_.size(); ++i) {
    // The least cost after Gumbel noise is a draw from the Gibbs distribution.
    const double noisy =
        costs_[i] + temperature * std::log(1e-300 - std::log(1 - random.uniform()));
    if (noisy < least) least = noisy, chosen = i;
    if (i >= first_jump_ && costs_[i] < costs_[best_jump]) best_jump = i;
  }
  if (best_jump < poses_.size()) moves_.favour(poses_[best_jump]);
  stations[m] = poses_[chosen];
}

// Fills `poses_` with poses that keep the rules, and cost at most `unspent` more than the present.
void GibbsSampler::propose(const Placement& stations, std::size_t m, const Schedule& schedule,
                           double step_size, double unspent) {
  const SpotList& spots = moves_.spots();
  poses_.assign(1, stations[m]);
  const double dearest = unspent + spots.price_of(stations[m]);
  const auto offer = [&](const auto& change) {
    Station moved = stations[m];
    if (!change(moved) || spots.price_of(moved) > dearest) return;
    const bool stays = squared_distance(moved, stations[m]) == 0;
    if (stays ? squared_ground_distance(moved.facing, stations[m].facing) > 0
              : site.has_room(stations, m, position(moved)))
      poses_.push_back(moved);
  };
  const bool tries_all = site.is_discrete() && spots.size() <= kMoves.short_list;
  const bool tries_random = !tries_all || site.turns(m);
  for (int i = 0; i < schedule.steps && tries_random; ++i)
    offer([&](Station& s) { return moves_.step(s, m, step_size); });
  first_jump_ = poses_.size();
  if (moves_.is_wide()) moves_.seek_miss();
  for (int i = 0; i < schedule.jumps && tries_random; ++i)
    offer([&](Station& s) { return moves_.jump(s, m); });
  for (std::size_t i = 0; tries_all && m >= site.first_free() && i < spots.size(); ++i)
    offer([&](Station& s) { return moves_.put_aimed(s, m, i); });
  meter.add_work(kAnnealing.work_per_pose * (schedule.steps + schedule.jumps));
}

// It tries only a few, since a swap takes as long to score as all of a station's poses.
void GibbsSampler::try_swaps(Placement& stations) {
  const std::size_t swaps = std::min(kAnnealing.swaps, moves_.unlike_pairs().size());
  if (swaps == 0) return;
  double cost = objective.evaluate(stations, nullptr).cost;
  for (std::size_t i = 0; i < swaps; ++i) {
    Placement swapped = stations;
    if (!moves_.swap(swapped, moves_.any_unlike_pair())) continue;
    if (const double next = objective.evaluate(swapped, nullptr).cost; next < cost)
      cost = next, stations = std::move(swapped);
  }
}

// Under a budget, one station takes its best site whatever the price, and a few others move to
// cheaper sites to pay for it.
void GibbsSampler::try_upgrades(Placement& stations, const Schedule& schedule, double step_size) {
  const std::vector<std::size_t>& free = site.free_stations();
  if (site.rules().prices.empty() || free.size() < 2) return;
  double cost = objective.evaluate(stations, nullptr).cost;
  for (int i = 0; i < kAnnealing.upgrades; ++i) {
    Placement changed = stations;
    const auto move_away = [&](std::size_t m, double unspent) {
      propose(changed, m, schedule, step_size, unspent);
      return moves_.take_best(changed, m, poses_, poses_.size() > 1 ? 1 : 0);
    };
    const std::size_t buyer = random.below(free.size());
    double next = move_away(free[buyer], kInfinity);
    for (int payers = 1 + random.below(kAnnealing.most_payers); payers > 0; --payers) {
      const double unspent = moves_.spots().unspent(changed);
      if (unspent >= 0 || !(next < cost)) break;
      const std::size_t payer = (buyer + 1 + random.below(free.size() - 1)) % free.size();
      next = move_away(free[payer], unspent / payers);
    }
    if (next < cost && moves_.spots().unspent(changed) >= 0)
      cost = next, stations = std::move(changed);
  }
}

}  // namespace pyplace
