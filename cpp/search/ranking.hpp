// Plans in order of cost.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "base/random.hpp"
#include "search/plan.hpp"

namespace pyplace {

class Ranking {
 public:
  const std::vector<Plan>& plans() const { return plans_; }
  bool empty() const { return plans_.empty(); }

  void add(Plan plan) {
    if (plan.cost < kInfinity) plans_.insert(place_of(plan), std::move(plan));
  }

  // Of two plans that cost almost the same only the better stays, or copies would crowd out the
  // others.
  void add_if_new(Plan plan) {
    constexpr double kSameCost = 1e-5;
    const auto place = place_of(plan);
    if (place != plans_.begin() && plan.cost - place[-1].cost < kSameCost) return;
    if (place != plans_.end() && place->cost - plan.cost < kSameCost)
      *place = std::move(plan);
    else
      add(std::move(plan));
  }

  // Returns the best few, and forgets all.
  std::vector<Plan> take_best(std::size_t most) {
    plans_.resize(std::min(plans_.size(), most));
    return std::exchange(plans_, {});
  }

  // One of the best few: the better, the likelier.
  const Placement& draw(Random& random, std::size_t few) const {
    const double share = std::pow(random.uniform(), 1.5);
    return plans_[static_cast<std::size_t>(share * std::min(plans_.size(), few))].stations;
  }

 private:
  std::vector<Plan>::iterator place_of(const Plan& plan) {
    return std::upper_bound(plans_.begin(), plans_.end(), plan, costs_less);
  }

  std::vector<Plan> plans_;
};

}  // namespace pyplace
