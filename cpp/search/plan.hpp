// A scored placement, and a pool of the best ones.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "objectives/objective.hpp"

namespace pyplace {

// A placement within the rules. A plan with no stations and an infinite cost stands for none.
struct Plan {
  Placement stations;
  double cost = kInfinity, value = kInfinity;
};

inline bool costs_less(const Plan& a, const Plan& b) { return a.cost < b.cost; }

inline Plan scored(Objective& objective, Placement stations, int stage) {
  if (stations.empty()) return {};
  objective.set_stage(stage);
  const Evaluation evaluation = objective.evaluate(stations, nullptr);
  if (!std::isfinite(evaluation.cost)) return {};
  return {std::move(stations), evaluation.cost, evaluation.value};
}

inline Plan scored(Objective& objective, Placement stations) {
  return scored(objective, std::move(stations), objective.last_stage());
}

// Plans in order of cost, cheapest first.
class PlanPool {
 public:
  const std::vector<Plan>& plans() const { return plans_; }
  bool empty() const { return plans_.empty(); }

  void add(Plan plan) {
    if (plan.cost < kInfinity) plans_.insert(place_of(plan), std::move(plan));
  }

  // Of two plans whose costs are within `same_cost`, only the better stays. Otherwise near copies
  // of one plan would crowd out the others.
  void add_if_new(Plan plan, double same_cost) {
    const auto place = place_of(plan);
    if (place != plans_.begin() && plan.cost - place[-1].cost < same_cost) return;
    if (place != plans_.end() && place->cost - plan.cost < same_cost)
      *place = std::move(plan);
    else
      add(std::move(plan));
  }

  void keep_best(std::size_t most) { plans_.resize(std::min(plans_.size(), most)); }

  // Returns the best few, and leaves the pool empty.
  std::vector<Plan> take_best(std::size_t most) {
    keep_best(most);
    return std::exchange(plans_, {});
  }

 private:
  std::vector<Plan>::iterator place_of(const Plan& plan) {
    return std::upper_bound(plans_.begin(), plans_.end(), plan, costs_less);
  }

  std::vector<Plan> plans_;
};

}  // namespace pyplace
