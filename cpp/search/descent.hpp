// Follows a smooth objective's slopes to a local optimum on open ground.
#pragma once

#include <map>

#include "search/bfgs.hpp"
#include "search/plan.hpp"
#include "site/site.hpp"

namespace pyplace {

// The range to the nearest location, over which a station's worth changes markedly.
double nearest_range(const Scene&, const Site&, const Station&);

// Whether zones or a separation may bind.
bool has_ground_rules(const Site&);

class Descent {
 public:
  Descent(const Scene&, const Site&, Objective&, WorkMeter&);

  // Whether a descent passes through stages of stiffer rules or sharper kinks.
  bool has_stages() const;

  // It may give up, with no plan, once the optimum cannot cost less than `cutoff`.
  // A later `first_stage` skips the softest rules and kinks, which merge optima that lie close.
  Plan run(Placement start, double cutoff, double tolerance, int first_stage = 0);

 private:
  // What became of the descents whose first stage ended at one placement. Many do, and the later
  // stages are most of their work.
  struct Outcome {
    Point2 sum;  // of the positions, which is the same in any order
    double least_cost;
  };
  Outcome& outcome_of(const Placement&, double cost, double tolerance);

  const Scene& scene_;
  const Site& site_;
  Objective& objective_;
  WorkMeter& meter_;
  Bfgs bfgs_;
  Bfgs::Vector x_, lengths_, unused_;
  std::vector<Slope> slopes_;
  std::multimap<double, Outcome> outcomes_;  // by the first stage's cost
};

}  // namespace pyplace
