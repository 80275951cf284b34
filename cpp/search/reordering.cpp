#include "search/reordering.hpp"

#include <cmath>
#include <numeric>

#include "search/plan.hpp"
#include "search/sweeper.hpp"

namespace pyplace {
namespace {

constexpr std::size_t kMostTraders = 12;  // The work grows with their pairs.
constexpr int kRounds = 3, kSteps = 5;    // to fit one station to one spot
constexpr double kStepSize = 0.3;
constexpr double kMeanRank = 6;  // of the trade that is taken. The ranking is only a guide.

struct Trade {
  double rise;
  std::vector<std::size_t> cycle;  // Each takes the spot of the one before it.
};

}  // namespace

Placement Reordering::traded(const Placement& stations) {
  traders_.resize(stations.size() - site_.first_free());
  std::iota(traders_.begin(), traders_.end(), site_.first_free());
  while (traders_.size() > kMostTraders)
    traders_.erase(traders_.begin() + random_.below(traders_.size()));
  std::vector<std::vector<Fit>> fits;  // by spot, and then by the station that takes it
  for (const std::size_t m : traders_) fits.push_back(fits_to(stations, m));

  std::vector<Trade> trades;
  const Placement& blank = site_.rules().stations;
  const auto offer = [&](std::vector<std::size_t> cycle) {
    double rise = 0, total = 1e-300;
    for (std::size_t i = 0; i < cycle.size(); ++i) {
      const std::size_t a = cycle[i], b = cycle[(i + 1) % cycle.size()];
      if (!are_dissimilar(blank[traders_[a]], blank[traders_[b]])) return;
      const double change = fits[a][b].cost - fits[a][a].cost;
      rise += change, total += std::fabs(change);
    }
    // Scaled, or trades that change almost nothing would always lead.
    if (std::isfinite(rise)) trades.push_back({rise / std::sqrt(total), std::move(cycle)});
  };
  for (std::size_t a = 0; a < fits.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      offer({a, b});
      for (std::size_t c = 0; c < a; ++c) offer({a, b, c});
    }
  }
  if (trades.empty()) return {};
  std::stable_sort(trades.begin(), trades.end(),
                   [](const Trade& a, const Trade& b) { return a.rise < b.rise; });
  const std::size_t rank = -kMeanRank * std::log(1 - random_.uniform());
  const std::vector<std::size_t>& cycle = trades[rank % trades.size()].cycle;
  Placement child = stations;
  for (std::size_t i = 0; i < cycle.size(); ++i) {
    const std::size_t taker = cycle[(i + 1) % cycle.size()];
    child[traders_[taker]] = fits[cycle[i]][taker].station;
  }
  return proposals_.within_rules(child);
}

// For each trader, its best pose in place of station m.
std::vector<Reordering::Fit> Reordering::fits_to(const Placement& stations, std::size_t m) {
  std::vector<Fit> fits(traders_.size());
  Placement moves;
  std::vector<std::size_t> owners;
  std::vector<double> costs;
  const auto offer = [&](std::size_t i, const Station& moved) {
    if (site_.has_room(stations, m, position(moved))) moves.push_back(moved), owners.push_back(i);
  };
  for (std::size_t i = 0; i < fits.size(); ++i) {
    Station& station = fits[i].station = stations[traders_[i]];
    move_to(station, position(stations[m]));
    if (proposals_.turns(traders_[i])) station.facing = stations[m].facing;
    if (site_.stand(station, traders_[i], {station.x, station.y})) offer(i, station);
  }
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t i = 0; i < fits.size(); ++i)
      for (int step = 0; step < kSteps; ++step)
        if (Station moved = fits[i].station; proposals_.step(moved, traders_[i], kStepSize))
          offer(i, moved);
    meter_.add_work(kMoveOverhead * moves.size());
    if (moves.empty()) continue;
    objective_.rank_moves(stations, m, moves, costs);
    for (std::size_t j = 0; j < moves.size(); ++j)
      if (costs[j] < fits[owners[j]].cost) fits[owners[j]] = {moves[j], costs[j]};
    moves.clear(), owners.clear();
  }
  return fits;
}

}  // namespace pyplace
