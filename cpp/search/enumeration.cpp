// Tries every choice among a few candidates. Each stage of the objective passes its best on.
#include "search/plan.hpp"
#include "search/search.hpp"

namespace pyplace {
namespace {

// Annealing takes about as long as scoring so many choices.
constexpr double kMostChoices = 1500;
constexpr double kStepsPerChoice = 20;  // Most partial choices may end at a rule.
// A stage passes on this share of its plans, and at least so many.
constexpr std::size_t kPlansPerSurvivor = 8, kLeastSurvivors = 6;

class Choices {
 public:
  Choices(const Site& site, double most)
      : site_(site), rules_(site.rules()), most_(most), steps_left_(kStepsPerChoice * most) {}

  // Adds every way to place the other stations on sites from `first` on. False if too many.
  bool extend(Placement& stations, std::size_t first, double unspent) {
    const std::size_t m = stations.size(), wanted = rules_.stations.size() - m;
    if (wanted == 0) {
      plans.push_back({stations});
      return plans.size() <= most_;
    }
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
  double most_, steps_left_;
};

// Whether it matters which free station takes which site, or where any faces.
bool needs_more_than_sites(const Site& site) {
  const Placement& stations = site.rules().stations;
  const auto free = stations.begin() + site.first_free();
  return site.rules().first_turning < stations.size() ||
         std::adjacent_find(free, stations.end(), are_dissimilar) != stations.end();
}

}  // namespace

std::optional<SearchResult> enumerate(const Site& site, Objective& objective,
                                      const SearchSettings& settings, WorkMeter& meter) {
  if (!site.is_discrete() || needs_more_than_sites(site)) return {};
  const Rules& rules = site.rules();
  Choices choices(site, settings.effort * kMostChoices);
  Placement fixed(rules.stations.begin(), rules.stations.begin() + site.first_free());
  if (!choices.extend(fixed, 0, rules.budget)) return {};

  std::vector<Plan>& plans = choices.plans;
  const int stages = objective.last_stage() + 1;
  // A trace costs as much to score at any stage.
  const int first = objective.trace_form() == TraceForm::kNone ? 0 : stages - 1;
  for (int stage = first; stage < stages; ++stage) {
    for (std::size_t i = 0; i < plans.size(); ++i) {
      plans[i] = scored(objective, std::move(plans[i].stations), stage);
      meter.set_fraction((stage - first + (i + 1.0) / plans.size()) / (stages - first));
      if (meter.expired() && !plans[i].stations.empty()) plans.resize(i + 1);
    }
    std::stable_sort(plans.begin(), plans.end(), costs_less);
    while (!plans.empty() && plans.back().stations.empty()) plans.pop_back();
    plans.resize(
        std::min(plans.size(), std::max(plans.size() / kPlansPerSurvivor, kLeastSurvivors)));
  }
  if (plans.empty()) return SearchResult{SearchStatus::kNothingFeasible, {}, {}};
  const SearchStatus status = meter.expired() ? SearchStatus::kTimeLimit : SearchStatus::kConverged;
  return SearchResult{status, plans[0].stations, {plans[0].value}};
}

}  // namespace pyplace
