// A scored placement.
#pragma once

#include <cmath>
#include <utility>

#include "objectives/objective.hpp"

namespace pyplace {

// On the cost: for comparing local optima, and for the one that is returned.
constexpr double kRoughTolerance = 1e-6, kFineTolerance = 1e-11;

// Radios whose information differs by less are not worth swapping while a search explores.
constexpr double kRadioContrast = 0.03;

// A search forgets where its descents ended after this many, so that memory stays bounded.
constexpr std::size_t kMostRemembered = 200'000;

inline bool are_dissimilar(const Station& a, const Station& b) {
  return a.z != b.z || squared_ground_distance(a.facing, b.facing) > 0 ||
         std::fabs(a.v - b.v) > kRadioContrast * b.v;
}

// A placement within the rules, unless its cost is infinite.
struct Plan {
  Placement stations;
  double cost = kInfinity, value = kInfinity;
};

inline bool costs_less(const Plan& a, const Plan& b) { return a.cost < b.cost; }

inline Plan scored(Objective& objective, Placement stations, int stage) {
  objective.set_stage(stage);
  const Evaluation evaluation = objective.evaluate(stations, nullptr);
  if (!std::isfinite(evaluation.cost)) return {};
  return {std::move(stations), evaluation.cost, evaluation.value};
}

inline Plan scored(Objective& objective, Placement stations) {
  return scored(objective, std::move(stations), objective.last_stage());
}

}  // namespace pyplace
