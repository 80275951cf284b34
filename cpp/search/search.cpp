#include "search/search.hpp"

namespace pyplace {

SearchResult search(const Scene& scene, const Site& site, Objective& objective,
                    const SearchSettings& settings, WorkMeter& meter) {
  const bool can_hop =
      objective.is_smooth() && !scene.is_directional() && site.rules().prices.empty();
  if (can_hop) return hop_basins(scene, site, objective, settings, meter);
  if (auto result = enumerate(site, objective, settings, meter)) return *result;
  return anneal(scene, site, objective, settings, meter);
}

}  // namespace pyplace
