// The share of looks that give no fix within the goal, on targets drawn from the prior. With a
// spare, it is that share after the worst loss of one station. With several areas, each is held
// against its own goal.
#pragma once

#include <deque>
#include <vector>

#include "objectives/coverage_tiles.hpp"
#include "objectives/objective.hpp"

namespace pyplace {

struct CoverageArea {
  Scene scene;           // with the area's own goal and draws
  double share = 1;      // of the probability
  double wanted = 0.95;  // the coverage that meets its goal
};

// It takes placements of any size, so that a plan can grow and keep its sight lines and counters.
class Coverage final : public Objective {
 public:
  // The areas must outlive it.
  Coverage(const std::vector<CoverageArea>&, ThreadPool&, WorkMeter&);
  // One area: the scene's own.
  Coverage(const Scene&, ThreadPool&, WorkMeter&);

  bool is_smooth() const override { return false; }
  double resolution() const override { return 0.005; }
  std::size_t links_per_move() const override;
  int last_stage() const override;
  void set_stage(int stage) override { stage_ = stage; }

  Evaluation evaluate(const Placement&, Slope* slopes) override;
  void rank_moves(const Placement&, std::size_t m, const Placement& moves,
                  std::vector<double>& costs) override;
  std::optional<Point3> draw_miss(Random&) override;

  // Each area's coverage at the last `evaluate`. With a spare it is that after the worst loss.
  std::vector<double> coverages() const;
  // costs[m] ranks the placement without station m, as if it needed no spare. One more cost
  // follows, for the placement as it is.
  void rank_removals(const Placement&, std::vector<double>& costs);
  bool has_spare() const { return scene_.goal.spare; }

 private:
  struct Part {
    const Scene& scene;
    double share, allowed_log_odds;
    std::deque<CoverageTiles> stages{};
    std::vector<double> losses{};  // of the last count: by case, or by move and case
    double worst_loss = 1;         // at the last `evaluate`
    double urgency = 1;            // how much its loss counts in the last cost, from 0 to 1
  };

  void add_counters();
  void score(const Placement&, std::size_t m, const Placement& moves, std::size_t thinning,
             std::vector<double>& costs);
  double cost_of(std::size_t row, std::size_t cases);

  std::deque<Part> parts_;
  int stage_ = last_stage();
};

}  // namespace pyplace
