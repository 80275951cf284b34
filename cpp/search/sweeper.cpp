#include "search/sweeper.hpp"

#include <cmath>

#include "search/plan.hpp"

namespace pyplace {
namespace {

constexpr double kMildCost = 3;  // Costs are logarithms.

}  // namespace

Sweeper::Sweeper(const Site& site, Objective& objective, Proposals& proposals, Random& random,
                 WorkMeter& meter)
    : site_(site),
      objective_(objective),
      proposals_(proposals),
      random_(random),
      meter_(meter),
      first_(std::min(site.first_free(), site.rules().first_turning)),
      count_(site.rules().stations.size()) {
  const Placement& blank = site.rules().stations;
  for (std::size_t m = site.first_free(); m < count_; ++m)
    for (std::size_t n = site.first_free(); n < m; ++n)
      if (are_dissimilar(blank[m], blank[n])) dissimilar_pairs_.push_back({m, n});
}

Worth Sweeper::sweep(Placement& stations, const Schedule& schedule, double size,
                     double temperature) {
  double sum = 0, mild_sum = 0, jumps = 0, mild_jumps = 0;
  for (std::size_t m = first_; m < count_ && !meter_.expired(); ++m) {
    for (std::size_t i = turn(stations, m, schedule, size, temperature); i < moves_.size(); ++i) {
      const double rise = costs_[i] - costs_[0];
      sum += rise, ++jumps;
      if (std::fabs(rise) < kMildCost) mild_sum += rise, ++mild_jumps;
    }
  }
  try_swaps(stations, temperature);
  try_trades(stations, schedule, size);
  return {sum / larger(jumps, 1.0), mild_sum / larger(mild_jumps, 1.0)};
}

std::size_t Sweeper::turn(Placement& stations, std::size_t m, const Schedule& schedule, double size,
                          double temperature) {
  const std::size_t first_jump = propose(stations, m, schedule, size, proposals_.unspent(stations));
  objective_.rank_moves(stations, m, moves_, costs_);
  std::size_t chosen = 0, best_jump = first_jump;
  double least = kInfinity;
  for (std::size_t i = 0; i < moves_.size(); ++i) {
    // Gumbel noise picks each move in proportion to exp(-cost / temperature).
    const double noisy =
        costs_[i] + temperature * std::log(1e-300 - std::log(1 - random_.uniform()));
    if (noisy < least) least = noisy, chosen = i;
    if (i >= first_jump && costs_[i] < costs_[best_jump]) best_jump = i;
  }
  if (best_jump < moves_.size()) proposals_.favour(moves_[best_jump]);
  stations[m] = moves_[chosen];
  return first_jump;
}

// Fills `moves_` with the station as it is, its steps and its jumps. Returns where those begin.
std::size_t Sweeper::propose(const Placement& stations, std::size_t m, const Schedule& schedule,
                             double size, double unspent) {
  moves_.assign(1, stations[m]);
  const double dearest = unspent + proposals_.price_of(stations[m]);
  const auto offer = [&](const auto& change) {
    Station moved = stations[m];
    if (!change(moved) || proposals_.price_of(moved) > dearest) return;
    const bool stays = squared_distance(moved, stations[m]) == 0;
    if (stays ? squared_ground_distance(moved.facing, stations[m].facing) > 0
              : site_.has_room(stations, m, position(moved)))
      moves_.push_back(moved);
  };
  const bool weigh_all = site_.is_discrete() && proposals_.list_size() <= kShortList;
  const bool is_random = !weigh_all || m >= site_.rules().first_turning;
  for (int i = 0; i < schedule.steps && is_random; ++i)
    offer([&](Station& s) { return proposals_.step(s, m, size); });
  const std::size_t first_jump = moves_.size();
  for (int i = 0; i < schedule.jumps && is_random; ++i)
    offer([&](Station& s) { return proposals_.jump(s, m); });
  for (std::size_t i = 0; weigh_all && m >= site_.first_free() && i < proposals_.list_size(); ++i)
    offer([&](Station& s) {
      const bool allowed = proposals_.put_on_list(s, m, i);
      proposals_.aim(s, m);
      return allowed;
    });
  meter_.add_work(kMoveOverhead * (schedule.steps + schedule.jumps));
  return first_jump;
}

Placement Sweeper::swapped(Placement stations) {
  const auto [m, n] = dissimilar_pairs_[random_.below(dissimilar_pairs_.size())];
  return proposals_.exchange(stations, m, n) ? stations : Placement{};
}

// Usually few, since a swap takes as long to score as a station's whole turn.
void Sweeper::try_swaps(Placement& stations, double temperature) {
  constexpr std::size_t kFewSwaps = 3, kFreeSwapsPerStation = 2, kMostSwaps = 24;
  if (dissimilar_pairs_.empty() || (sweeps_without_swaps_ > 0 && sweeps_without_swaps_--)) return;
  double cost = objective_.evaluate(stations, nullptr).cost;
  const std::size_t swaps =
      swaps_freely_ ? std::min(kFreeSwapsPerStation * count_, kMostSwaps) : kFewSwaps;
  for (std::size_t i = 0; i < std::min(swaps, dissimilar_pairs_.size()); ++i) {
    Placement other = swapped(stations);
    if (other.empty()) continue;
    const double slack = swaps_freely_ ? -temperature * std::log(1 - random_.uniform()) : 0;
    if (const double next = objective_.evaluate(other, nullptr).cost; next < cost + slack)
      cost = next, stations = std::move(other);
  }
}

// One station takes its best site whatever the price, and others move to cheaper ones to pay.
void Sweeper::try_trades(Placement& stations, const Schedule& schedule, double size) {
  constexpr int kTradesPerSweep = 3, kMostPayers = 3;
  const std::size_t first = site_.first_free(), free = count_ - first;
  if (site_.rules().prices.empty() || free < 2) return;
  double cost = objective_.evaluate(stations, nullptr).cost;
  for (int i = 0; i < kTradesPerSweep; ++i) {
    Placement traded = stations;
    const std::size_t buyer = random_.below(free);
    double next = move_to_best(traded, first + buyer, schedule, size, kInfinity);
    for (int payers = 1 + random_.below(kMostPayers); payers > 0 && next < cost; --payers) {
      const double unspent = proposals_.unspent(traded);
      if (unspent >= 0) break;
      const std::size_t payer = first + (buyer + 1 + random_.below(free - 1)) % free;
      next = move_to_best(traded, payer, schedule, size, unspent / payers);
    }
    if (next < cost && proposals_.unspent(traded) >= 0) cost = next, stations = std::move(traded);
  }
}

// To another site, if there is one for the money. Returns the cost.
double Sweeper::move_to_best(Placement& stations, std::size_t m, const Schedule& schedule,
                             double size, double unspent) {
  propose(stations, m, schedule, size, unspent);
  objective_.rank_moves(stations, m, moves_, costs_);
  const std::size_t best =
      std::min_element(costs_.begin() + (moves_.size() > 1), costs_.end()) - costs_.begin();
  stations[m] = moves_[best];
  return costs_[best];
}

}  // namespace pyplace
