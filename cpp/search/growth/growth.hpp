// Makes a plan for a count or a budget out of a neighbouring plan, instead of searching anew.
#pragma once

#include "objectives/coverage.hpp"
#include "search/search.hpp"

namespace pyplace {

struct GrowthSettings {
  std::uint64_t seed = 0;
  double effort = 1;  // 1 is about half the work of a whole search
  // The plan gets from this many stations up to the site's count, the fixed ones included.
  std::size_t least = 0;
  Placement start;  // any number, with the fixed stations first; or none
};

// It adds the best station or drops the least useful until the plan fits the count and the budget,
// and then improves that. The objective is left with the plan's coverages. It returns no stations
// if it finds no room or no money for the least.
SearchResult grow(const Scene&, const Site&, Coverage&, const GrowthSettings&, WorkMeter&);

}  // namespace pyplace
