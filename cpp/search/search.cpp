#include "search/search.hpp"

namespace pyplace {

SearchResult search(const Scene& scene, const Site& site, Objective& objective,
                    const SearchSettings& settings, WorkMeter& meter) {
  const bool can_hop =
      objective.is_smooth() && !is_directional(scene.sensor) && site.rules().prices.empty();
  return (can_hop ? hop_basins : anneal)(scene, site, objective, settings, meter);
}

}  // namespace pyplace
