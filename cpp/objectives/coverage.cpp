// The share of looks that give no fix within the goal, on targets drawn from the prior. With a
// spare, it is that share after the worst loss of one station.
#include <cmath>
#include <deque>
#include <iterator>
#include <numeric>
#include <stdexcept>

#include "objectives/coverage_counter.hpp"
#include "objectives/objective.hpp"

namespace pyplace {
namespace {

// The settings of each stage. The early ones are smooth, and reward progress towards a fix. The
// last is exact except for the margin, which decides among plans that cover nearly everything.
constexpr CoverageCounter::Settings kStages[] = {
    {false, 0, 0.05, 1e-3}, {false, 0, 0.002, 1e-3}, {true, 0x5eed, 0, 1e-3}};
// With a spare, each stage replaces the worst loss by a power mean of this order, which is
// smoother.
constexpr double kPowers[] = {20, 100, 2000};
// Moves are first screened on one target in 12. Two go on as finalists, and one more per 24 moves.
constexpr std::size_t kTargetsPerSample = 12, kLeastFinalists = 2, kMovesPerFinalist = 24;
// A small cost for each pair of stations on one spot, so that a station which adds nothing anywhere
// is not left there. It is worth half a point of coverage at most.
constexpr double kCrowdingCost = 0.02;

// That cost for a station among the first `count` of the others, except number m.
double crowding(const Station& station, const Placement& others, std::size_t count, std::size_t m) {
  double cost = 0;
  for (std::size_t i = 0; i < count; ++i)
    if (i != m && others[i].kind == station.kind &&
        squared_distance(others[i], station) <= square(kOneSpotM))
      cost += kCrowdingCost;
  return cost;
}

// The same among all the stations except number m.
double crowding(const Placement& stations, std::size_t m) {
  double cost = 0;
  for (std::size_t i = 0; i < stations.size(); ++i)
    if (i != m) cost += crowding(stations[i], stations, i, m);
  return cost;
}

class Coverage final : public Objective {
 public:
  Coverage(const Scene& scene, ThreadPool& pool, WorkMeter& meter) : Objective(scene, pool, meter) {
    if (scene.draws.size() != std::size(kStages))
      throw std::invalid_argument("coverage needs a set of draws for each of its stages");
    for (std::size_t i = 0; i < scene.draws.size(); ++i)
      counters_.emplace_back(scene, scene.draws[i], kStages[i], pool, meter);
  }

  bool is_smooth() const override { return false; }
  double resolution() const override { return 0.005; }
  std::size_t links_per_move() const override { return scene_.draws[stage_].size() * case_count(); }
  int last_stage() const override { return std::size(kStages) - 1; }
  void set_stage(int stage) override { stage_ = stage; }

  Evaluation evaluate(const Placement& stations, Slope* slopes) override {
    if (slopes) std::fill_n(slopes, stations.size(), Slope{});
    CoverageCounter& counter = counters_[stage_];
    losses_.resize(case_count());
    for (std::size_t i = 0; i < losses_.size(); ++i) {
      counter.count_without(stations, scene_.goal.spare ? i : stations.size());
      losses_[i] = counter.loss();
    }
    const double cost = cost_of(losses_.data()) + crowding(stations, stations.size());
    return {*std::max_element(losses_.begin(), losses_.end()), cost, cost, 0};
  }

  // Most moves are poor, and a sample of the targets is enough to show it. Only the first move and
  // the finalists are scored on all targets. The others keep their sampled gap to the finalists.
  void rank_moves(const Placement& stations, std::size_t m, const Placement& moves,
                  std::vector<double>& costs) override {
    const std::size_t finalists = 1 + kLeastFinalists + moves.size() / kMovesPerFinalist;
    if (moves.size() <= finalists + 1) return score(stations, m, moves, 0, costs);
    score(stations, m, moves, scene_.draws[stage_].size() / kTargetsPerSample, costs);
    std::vector<std::size_t> order(moves.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin() + 1, order.end(),
                     [&](std::size_t a, std::size_t b) { return costs[a] < costs[b]; });
    Placement best;
    for (std::size_t i = 0; i < finalists; ++i) best.push_back(moves[order[i]]);
    std::vector<double> exact;
    score(stations, m, best, 0, exact);
    const double lag =
        *std::max_element(exact.begin() + 1, exact.end()) - costs[order[finalists - 1]];
    for (std::size_t i = 0; i < order.size(); ++i)
      costs[order[i]] = i < finalists ? exact[i] : costs[order[i]] + lag;
  }

 private:
  void score(const Placement& stations, std::size_t m, const Placement& moves, std::size_t sample,
             std::vector<double>& costs) {
    CoverageCounter& counter = counters_[stage_];
    const std::size_t cases = case_count();
    losses_.resize(moves.size() * cases);
    for (std::size_t i = 0; i < cases; ++i) {
      counter.count_without(stations, scene_.goal.spare ? i : m, m);
      if (scene_.goal.spare && i == m)
        costs.assign(moves.size(), counter.loss());
      else
        counter.losses_with(moves, m, sample, costs);
      for (std::size_t move = 0; move < moves.size(); ++move)
        losses_[move * cases + i] = costs[move];
    }
    const double among_others = crowding(stations, m);
    for (std::size_t move = 0; move < moves.size(); ++move)
      costs[move] = cost_of(&losses_[move * cases]) + among_others +
                    crowding(moves[move], stations, stations.size(), m);
  }

  // The cases to score: all stations working or, with a spare, the loss of each in turn.
  std::size_t case_count() const { return scene_.goal.spare ? scene_.v.size() : 1; }

  // The log odds, which stay steep when nearly all or nearly nothing is covered.
  double cost_of(const double* losses) const {
    constexpr double kRounding = 1e-13;
    const double worst = larger(*std::max_element(losses, losses + case_count()), kRounding);
    double sum = 0;
    for (std::size_t i = 0; i < case_count(); ++i)
      sum += std::pow(larger(losses[i], kRounding) / worst, kPowers[stage_]);
    const double loss = worst * std::pow(sum / case_count(), 1 / kPowers[stage_]);
    return std::log(loss / larger(1 - loss, kRounding));
  }

  std::vector<double> losses_;
  std::deque<CoverageCounter> counters_;
  int stage_ = last_stage();
};

const bool registered = register_objective<Coverage>("coverage");

}  // namespace
}  // namespace pyplace
