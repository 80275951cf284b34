// The global search.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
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

// A start reached the returned plan if its value ended within this share of that plan's.
constexpr double kSameValue = 1e-3;

struct SearchResult {
  SearchStatus status;
  Placement stations;
  std::vector<double> history;  // the value of each new best placement
  // The independent starts, and those that reached the returned plan. None if it made none.
  std::size_t starts = 0, starts_at_best = 0;
};

// Picks whichever of those below suits the problem.
SearchResult search(const Scene&, const Site&, Objective&, const SearchSettings&, WorkMeter&);

// Needs a smooth objective, stations that are alike all round, and no prices.
SearchResult hop_basins(const Scene&, const Site&, Objective&, const SearchSettings&, WorkMeter&);
// Needs few choices among candidates, and stations that are alike. Otherwise it gives nothing.
std::optional<SearchResult> enumerate(const Site&, Objective&, const SearchSettings&, WorkMeter&);
// Needs no slopes, but bounded ground or candidates.
SearchResult anneal(const Scene&, const Site&, Objective&, const SearchSettings&, WorkMeter&);

}  // namespace pyplace
