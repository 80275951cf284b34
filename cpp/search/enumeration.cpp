// Scores every choice among a few candidates. Only the best go on to the objective's next stage.
#include "search/context.hpp"
#include "search/moves/prices.hpp"
#include "search/plan.hpp"

namespace pyplace {
namespace {

class Choices {
 public:
  Choices(const Site& site, std::size_t least, double most)
      : site_(site),
        least_(least),
        most_(most),
        steps_left_(kEnumeration.steps_per_choice * most) {}

  // Adds every way to place the other stations. Each takes an "option": a candidate and a kind.
  // Stations that are alike take theirs in rising order, so the next one's is at least `first`.
  // Returns false if there are too many ways.
  bool extend(Placement& stations, std::size_t first) {
    const std::size_t m = stations.size();
    if (m >= least_) plans.push_back({stations});
    if (plans.size() > most_ || m == site_.station_count()) return plans.size() <= most_;
    const std::size_t kinds = site_.chooses_kind(m) ? site_.open_kinds().size() : 1;
    const auto is_like_next = [&](std::size_t n) {
      return n + 1 < site_.station_count() && site_.are_interchangeable(n, n + 1);
    };
    std::size_t followers = 0;  // that are alike, and must come
    while (m + followers + 1 < least_ && is_like_next(m + followers)) ++followers;
    const std::size_t options = site_.rules().candidates.size() * kinds;
    for (std::size_t option = first; option + followers < options; ++option) {
      if (--steps_left_ < 0) return false;
      Station station = site_.rules().stations[m];
      if (kinds > 1) station.kind = site_.open_kinds()[option % kinds];
      if (!site_.stand_on_candidate(station, option / kinds) ||
          !site_.has_room(stations, m, station))
        continue;
      stations.push_back(station);
      if (prices_.unspent(stations) >= 0 && !extend(stations, is_like_next(m) ? option + 1 : 0))
        return false;
      stations.pop_back();
    }
    return true;
  }

  std::vector<Plan> plans;

 private:
  const Site& site_;
  const SpotList spots_{site_};
  const Prices prices_{site_, spots_};
  std::size_t least_;
  double most_, steps_left_;
};

}  // namespace

std::optional<SearchResult> enumerate(const SearchContext& context, std::size_t least,
                                      double most_choices) {
  const Site& site = context.site;
  Objective& objective = context.objective;
  WorkMeter& meter = context.meter;
  const Rules& rules = site.rules();
  const bool chooses_azimuths = rules.first_turning < site.station_count();
  if (!site.is_discrete() || chooses_azimuths || site.chooses_heights()) return {};
  Choices choices(site, least, most_choices);
  Placement fixed(rules.stations.begin(), rules.stations.begin() + site.first_free());
  if (!choices.extend(fixed, 0)) return {};

  std::vector<Plan>& plans = choices.plans;
  const int stages = objective.last_stage() + 1;
  // An objective made of traces takes as long to score at any stage, so it needs only the last.
  const int first = objective.trace_form() == TraceForm::kNone ? 0 : stages - 1;
  for (int stage = first; stage < stages; ++stage) {
    for (std::size_t i = 0; i < plans.size(); ++i) {
      plans[i] = scored(objective, std::move(plans[i].stations), stage);
      meter.set_fraction((stage - first + (i + 1.0) / plans.size()) / (stages - first));
      if (meter.expired() && !plans[i].stations.empty()) plans.resize(i + 1);
    }
    std::stable_sort(plans.begin(), plans.end(), costs_less);
    while (!plans.empty() && plans.back().stations.empty()) plans.pop_back();
    const std::size_t survivors = kEnumeration.surviving_share * plans.size();
    plans.resize(std::min(plans.size(), std::max(survivors, kEnumeration.least_survivors)));
  }
  if (plans.empty()) return SearchResult{};
  return SearchResult{plans[0].stations, {plans[0].value}};
}

}  // namespace pyplace
