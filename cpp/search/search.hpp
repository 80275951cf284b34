// The global search.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "objectives/objective.hpp"
#include "site/site.hpp"

namespace pyplace {

struct SearchSettings {
  std::uint64_t seed = 0;
  double effort = 1;          // scales the budget; 0 means one descent
  std::vector<Point3> start;  // one per station, or none
  // Gets each new best placement, on the calling thread.
  std::function<void(const Placement&)> preview = [](const Placement&) {};
};

enum class SearchStatus { kConverged, kTimeLimit, kNothingFeasible };

struct SearchResult {
  Placement stations;
  std::vector<double> history;  // the value of each new best placement
  // How many independent starts were made, and how many of them reached the returned plan.
  std::size_t starts = 0, starts_at_best = 0;
  SearchStatus status = SearchStatus::kConverged;
};

// Uses basin hopping, enumeration or annealing, whichever suits the problem.
SearchResult search(const Scene&, const Site&, Objective&, const SearchSettings&, WorkMeter&);

}  // namespace pyplace
