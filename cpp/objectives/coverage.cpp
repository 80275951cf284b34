// The share of looks that give no fix within the goal, on targets drawn from the prior.
#include <cmath>
#include <deque>
#include <iterator>
#include <stdexcept>

#include "objectives/objective.hpp"
#include "objectives/tally.hpp"

namespace pyplace {
namespace {

// By stage. Early ones are smooth and reward progress towards a fix. The last is exact but for
// the margin, which decides among plans that cover nearly all.
constexpr Tally::Settings kStages[] = {
    {false, 0, 0.05, 1e-3}, {false, 0, 0.002, 1e-3}, {true, 0x5eed, 0, 1e-3}};

class Coverage final : public Objective {
 public:
  Coverage(const Scene& scene, ThreadPool& pool, WorkMeter& meter) : Objective(scene, pool, meter) {
    if (scene.draws.size() != std::size(kStages))
      throw std::invalid_argument("coverage needs a set of draws for each of its stages");
    for (std::size_t i = 0; i < scene.draws.size(); ++i)
      tallies_.emplace_back(scene, scene.draws[i], kStages[i], pool, meter);
  }

  bool is_smooth() const override { return false; }
  std::size_t point_count() const override { return scene_.draws[0].size(); }
  int last_stage() const override { return std::size(kStages) - 1; }
  void set_stage(int stage) override { stage_ = stage; }

  Evaluation evaluate(const Placement& stations, Slope* slopes) override {
    if (slopes) std::fill_n(slopes, stations.size(), Slope{});
    tallies_[stage_].count_without(stations, stations.size());
    const double loss = tallies_[stage_].loss();
    return {loss, cost_of(loss), cost_of(loss), 0};
  }

  void rank_moves(const Placement& stations, std::size_t m, const Placement& moves,
                  std::vector<double>& costs) override {
    tallies_[stage_].count_without(stations, m);
    tallies_[stage_].losses_with(moves, costs);
    for (double& cost : costs) cost = cost_of(cost);
  }

 private:
  // The log odds, which stay steep when nearly all or nearly nothing is covered.
  static double cost_of(double loss) {
    constexpr double kRounding = 1e-13;
    return std::log(larger(loss, kRounding) / larger(1 - loss, kRounding));
  }

  std::deque<Tally> tallies_;
  int stage_ = last_stage();
};

const bool registered = register_objective<Coverage>("coverage");

}  // namespace
}  // namespace pyplace
