// Scores every choice among a few candidates. Only the best go on to the objective's next stage.
#include "search/context.hpp"
#include "search/plan.hpp"

namespace pyplace {
namespace {

class Choices {
 public:
  Choices(const Site& site, std::size_t least, double most)
      : site_(site),
        rules_(site.rules()),
        least_(least),
        most_(most),
        steps_left_(kEnumeration.steps_per_choice * most) {}

  // Adds every way to place the other stations on the sites from `first` on. Returns false if there
  // are too many ways.
  bool extend(Placement& stations, std::size_t first, double unspent) {
    const std::size_t m = stations.size(), wanted = larger(least_, m + 1) - m;
    if (m >= least_) plans.push_back({stations});
    if (plans.size() > most_ || m == site_.station_count()) return plans.size() <= most_;
    for (std::size_t i = first; i + wanted <= rules_.candidates.size(); ++i) {
      if (--steps_left_ < 0) return false;
      const double left = rules_.prices.empty() ? 0 : unspent - rules_.prices[i];
      if (left < 0 || !site_.has_room(stations, m, rules_.candidates[i])) continue;
      stations.push_back(rules_.stations[m]);
      move_to(stations.back(), rules_.candidates[i]);
      if (!extend(stations, i + 1, left)) return false;
      stations.pop_back();
    }
    return true;
  }

  std::vector<Plan> plans;

 private:
  const Site& site_;
  const Rules& rules_;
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
  if (!site.is_discrete() || chooses_azimuths || !site.unlike_pairs().empty()) return {};
  Choices choices(site, least, most_choices);
  Placement fixed(rules.stations.begin(), rules.stations.begin() + site.first_free());
  if (!choices.extend(fixed, 0, rules.budget)) return {};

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
