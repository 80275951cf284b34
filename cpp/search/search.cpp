#include "search/search.hpp"

#include "search/context.hpp"

namespace pyplace {
namespace {

SearchResult run_best_method(const SearchContext& context) {
  const bool can_hop = context.objective.is_smooth() && !context.scene.is_directional() &&
                       context.scene.sensors.size() == 1 && !context.site.is_priced() &&
                       !context.site.chooses_heights();
  if (can_hop) return hop_basins(context);
  const double most_choices = context.settings.effort * kEnumeration.most_choices;
  if (auto result = enumerate(context, context.site.station_count(), most_choices)) return *result;
  return anneal(context);
}

}  // namespace

SearchResult search(const Scene& scene, const Site& site, Objective& objective,
                    const SearchSettings& settings, WorkMeter& meter) {
  Random random(settings.seed);
  SearchResult result = run_best_method({scene, site, objective, settings, meter, random});
  if (result.stations.empty()) return {{}, {}, 0, 0, SearchStatus::kNothingFeasible};
  if (meter.expired()) result.status = SearchStatus::kTimeLimit;
  return result;
}

}  // namespace pyplace
