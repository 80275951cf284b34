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
  try_swaps(stations);
  try_site_moves(stations, step_size);
  try_upgrades(stations, schedule, step_size);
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
  propose(stations, m, schedule, step_size, moves_.prices().unspent(stations));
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
  const Prices& prices = moves_.prices();
  const double dearest = unspent + prices.of(stations, m);
  const auto offer = [&](const auto& change) {
    Station moved = stations[m];
    if (!change(moved) || prices.of(stations, m, moved) > dearest) return;
    const bool stays = squared_distance(moved, stations[m]) == 0 && moved.kind == stations[m].kind;
    if (stays ? squared_ground_distance(moved.facing, stations[m].facing) > 0
              : site.has_room(stations, m, moved))
      poses_.push_back(moved);
  };
  const bool tries_all = site.is_discrete() && moves_.options(m) <= kMoves.short_list;
  const bool tries_random = !tries_all || site.turns(m) || site.chooses_heights();
  for (int i = 0; i < schedule.steps && tries_random; ++i)
    offer([&](Station& s) { return moves_.step(s, m, step_size); });
  first_jump_ = poses_.size();
  if (moves_.is_wide()) moves_.seek_miss();
  for (int i = 0; i < schedule.jumps && tries_random; ++i)
    offer([&](Station& s) { return moves_.jump(s, m); });
  for (std::size_t i = 0; tries_all && m >= site.first_free() && i < spots.size(); ++i)
    for (std::size_t k = 0; k < moves_.kinds(m); ++k)
      offer([&](Station& s) {
        if (site.chooses_kind(m)) s.kind = site.open_kinds()[k];
        return moves_.put_aimed(s, m, i);
      });
  for (int i = 0;
       site.shares_sites() && !tries_all && m >= site.first_free() && i < kAnnealing.joins; ++i)
    offer([&](Station& s) {
      moves_.choose_kind(s, m);
      return moves_.join(s, m, stations[random.below(stations.size())]);
    });
  meter.add_work(kAnnealing.work_per_pose * (schedule.steps + schedule.jumps));
}

// It tries only a few, since a swap takes as long to score as all of a station's poses.
void GibbsSampler::try_swaps(Placement& stations) {
  const std::size_t swaps = std::min(kAnnealing.swaps, moves_.unlike_pairs().size());
  if (swaps == 0) return;
  double cost = objective.evaluate(stations, nullptr).cost;
  for (std::size_t i = 0; i < swaps; ++i) {
    Placement swapped = stations;
    const StationPair pair = moves_.any_unlike_pair();
    if (pair.first >= stations.size() || !moves_.swap(swapped, pair)) continue;
    if (const double next = objective.evaluate(swapped, nullptr).cost; next < cost)
      cost = next, stations = std::move(swapped);
  }
}

// The stations of a shared site move together, since each alone would have to pay for a new one.
void GibbsSampler::try_site_moves(Placement& stations, double step_size) {
  if (!site.shares_sites() || !site.is_priced()) return;
  for (std::size_t m = site.first_free(); m < stations.size(); ++m) {
    std::vector<std::size_t> sharers;
    for (std::size_t n = 0; n < stations.size(); ++n)
      if (is_one_site(stations[m], stations[n])) sharers.push_back(n);
    if (sharers.size() < 2 || sharers[0] != m) continue;
    double cost = objective.evaluate(stations, nullptr).cost;
    for (int i = 0; i < kAnnealing.site_moves; ++i) {
      Placement moved = stations;
      if (!moves_.move_site(moved, sharers, step_size)) continue;
      if (const double next = objective.evaluate(moved, nullptr).cost; next < cost)
        cost = next, stations = std::move(moved);
    }
  }
}

double GibbsSampler::move_away(Placement& stations, std::size_t m, const Schedule& schedule,
                               double step_size, double unspent) {
  propose(stations, m, schedule, step_size, unspent);
  return moves_.take_best(stations, m, poses_, poses_.size() > 1 ? 1 : 0);
}

// Under a budget, one station takes its best site whatever the price, and a few others move to
// cheaper sites to pay for it.
void GibbsSampler::try_upgrades(Placement& stations, const Schedule& schedule, double step_size) {
  const std::size_t first = site.first_free(), free = stations.size() - first;
  if (!site.is_priced() || free < 2) return;
  double cost = objective.evaluate(stations, nullptr).cost;
  for (int i = 0; i < kAnnealing.upgrades; ++i) {
    Placement changed = stations;
    const std::size_t buyer = random.below(free);
    double next = move_away(changed, first + buyer, schedule, step_size, kInfinity);
    for (int payers = 1 + random.below(kAnnealing.most_payers); payers > 0; --payers) {
      const double unspent = moves_.prices().unspent(changed);
      if (unspent >= 0 || !(next < cost)) break;
      const std::size_t payer = (buyer + 1 + random.below(free - 1)) % free;
      next = move_away(changed, first + payer, schedule, step_size, unspent / payers);
    }
    if (next < cost && moves_.prices().unspent(changed) >= 0)
      cost = next, stations = std::move(changed);
  }
}

}  // namespace pyplace
