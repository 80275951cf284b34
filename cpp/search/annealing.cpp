// Simulated annealing, for objectives with shadows or jumps and for stations that turn.
// Several runs on the objective's first stage compete,
// and the best are refined on its later ones.
#include <cmath>

#include "search/descent.hpp"
#include "search/search.hpp"
#include "search/sweeper.hpp"

namespace pyplace {
namespace {

// Among obstacles or many candidates good spots are scattered, and take many jumps to find.
constexpr Schedule kSmoothRun{40, 7, 4, 1, 0.1}, kRuggedRun{80, 8, 40, 1, 0.3};
constexpr Schedule kRefinement{20, 8, 2, 0.3, 0.02}, kPolish{6, 8, 1, 0.1, 0.01};
// Where it is cheap, the polish goes on to steps of this size.
constexpr Schedule kFinePolish{60, 8, 1, 0.1, 1e-5};
// With few choices of sites, a schedule is cut down to weigh each about this often.
constexpr double kVisitsPerChoice = 4, kLeastSweeps = 4;

// A run cools between these shares of what one station is worth.
constexpr double kHot = 0.1, kCold = 0.003;
// So many runs are made on so many points or more, and more runs on fewer.
constexpr double kRuns = 6, kPointsOfRuns = 1024;
constexpr double kWorkBudget = 1e10;  // in links. It binds only on very large scenes.
constexpr int kStartAttempts = 100;
// Their shares of the progress. The polish has the rest.
constexpr double kExploring = 0.55, kRefining = 0.25;

class Annealing {
 public:
  Annealing(const Scene& scene, const Site& site, Objective& objective,
            const SearchSettings& settings, WorkMeter& meter)
      : scene_(scene),
        site_(site),
        objective_(objective),
        settings_(settings),
        meter_(meter),
        random_(settings.seed),
        proposals_(scene, site, random_) {}

  SearchResult run() {
    if (first_ == count_) {
      keep(scored(objective_, site_.rules().stations));
    } else {
      refine(explore());
      if (!best_.stations.empty()) polish();
    }
    if (best_.stations.empty()) return {SearchStatus::kNothingFeasible, {}, {}};
    const SearchStatus status =
        meter_.expired() ? SearchStatus::kTimeLimit : SearchStatus::kConverged;
    const auto is_at_best = [&](double value) { return value <= unpolished_ * (1 + kSameValue); };
    const std::size_t at_best = std::count_if(ends_.begin(), ends_.end(), is_at_best);
    return {status, best_.stations, history_, starts_, at_best};
  }

 private:
  int middle_stage() const { return (objective_.last_stage() + 1) / 2; }

  // In links, at the objective's present stage.
  double work_of(const Schedule& schedule) const {
    return schedule.sweeps * (count_ - first_) * (schedule.steps + schedule.jumps) *
           (objective_.links_per_move() + kMoveOverhead);
  }

  double sweeps_needed(const Schedule& schedule) const {
    if (!site_.is_discrete() || site_.rules().first_turning < count_) return schedule.sweeps;
    const std::size_t sites = proposals_.list_size(), free = count_ - first_;
    double choices = 1;  // Their order counts if the stations differ.
    for (std::size_t i = 0; i < free; ++i)
      choices *= (sites - i) / (sweeper_.stations_differ() ? 1.0 : i + 1.0);
    const double wanted = larger(settings_.effort, 1.0) * kVisitsPerChoice * choices / sites / free;
    return smaller(schedule.sweeps, larger(wanted, kLeastSweeps));
  }

  // The runs' plans, best first.
  std::vector<Plan> explore() {
    std::vector<Plan> plans;
    double least = kInfinity;
    const auto enter = [&](Placement stations) {
      Plan plan = scored(objective_, std::move(stations), middle_stage());
      if (!(plan.cost < kInfinity)) return;
      if (plan.cost < least) least = plan.cost, settings_.preview(plan.stations);
      plans.push_back(std::move(plan));
    };
    if (Placement given = proposals_.start_at(settings_.start); !given.empty()) enter(given);

    Schedule schedule = proposals_.list_size() > kShortList ? kRuggedRun : kSmoothRun;
    objective_.set_stage(0);
    const double cheapness = kPointsOfRuns / (objective_.links_per_move() + kMoveOverhead);
    is_cheap_ = cheapness > 2;
    const double share =
        settings_.effort * smaller(kRuns * larger(1.0, cheapness), kWorkBudget / work_of(schedule));
    const int runs = share > 0 || plans.empty() ? static_cast<int>(larger(share, 1.0)) : 0;
    schedule.sweeps = sweeps_needed(schedule) * smaller(share, 1.0);

    proposals_.keep_to_list(true);
    for (int run = 0, failures = 0; run < runs && failures < kStartAttempts;) {
      if (meter_.expired() && !plans.empty()) break;
      Placement stations = proposals_.start(run % 3 == 2);
      if (stations.empty()) {
        ++failures;
        continue;
      }
      objective_.set_stage(0);
      cool(stations, schedule, kExploring * run / runs, kExploring / runs);
      enter(std::move(stations));
      ++run;
    }
    std::stable_sort(plans.begin(), plans.end(), costs_less);
    return plans;
  }

  void cool(Placement& stations, const Schedule& schedule, double done, double share) {
    // Greedy sweeps first, to learn what a well-placed station is worth.
    double worth = 0;
    for (int i = 0; i < 2; ++i) worth = sweeper_.sweep(stations, schedule, schedule.first_size, 0);
    // Where a fix comes first, a station is worth far more than the differences left at the end.
    const double hot = kHot * worth, cold = kCold * smaller(worth, 10.0 / count_);
    for (int i = 0; i < schedule.sweeps && !meter_.expired(); ++i) {
      const double t = i / schedule.sweeps;
      sweeper_.sweep(stations, schedule, between(schedule.first_size, schedule.last_size, t),
                     worth > 0 ? between(hot, cold, t) : 0);
      meter_.set_fraction(done + share * t);
      if (done == 0) settings_.preview(stations);  // Until the first run ends, there is no other.
    }
  }

  void refine(std::vector<Plan> plans) {
    starts_ = plans.size();
    plans.resize(std::min(plans.size(), std::max<std::size_t>(plans.size() / 3, 2)));
    proposals_.keep_to_list(false);
    for (std::size_t i = 0; i < plans.size() && (i == 0 || !meter_.expired()); ++i) {
      objective_.set_stage(middle_stage());
      const double share = kRefining / plans.size();
      quench(plans[i].stations, kRefinement, kExploring + share * i, share);
      Plan plan = scored(objective_, plans[i].stations);
      if (has_slopes())
        plan =
            std::min(plan, descent_.run(plans[i].stations, kInfinity, kRoughTolerance), costs_less);
      ends_.push_back(plan.value);
      keep(std::move(plan));
    }
  }

  void polish() {
    unpolished_ = best_.value;
    Placement stations = best_.stations;
    objective_.set_stage(objective_.last_stage());
    quench(stations, is_cheap_ ? kFinePolish : kPolish, kExploring + kRefining,
           1 - kExploring - kRefining);
    keep(scored(objective_, std::move(stations)));
    if (has_slopes()) keep(descent_.run(best_.stations, kInfinity, kFineTolerance));
  }

  bool has_slopes() const { return objective_.is_smooth() && !site_.is_discrete(); }

  void quench(Placement& stations, Schedule schedule, double done, double share) {
    schedule.sweeps = sweeps_needed(schedule);
    schedule.sweeps *=
        smaller(1.0, larger(settings_.effort, 1.0) * kWorkBudget / 4 / work_of(schedule));
    for (int i = 0; i < schedule.sweeps && !meter_.expired(); ++i) {
      const double t = i / schedule.sweeps;
      sweeper_.sweep(stations, schedule, between(schedule.first_size, schedule.last_size, t), 0);
      meter_.set_fraction(done + share * t);
    }
  }

  static double between(double first, double last, double t) {
    return first * std::pow(last / first, t);
  }

  void keep(Plan plan) {
    if (!(plan.cost < best_.cost)) return;
    history_.push_back(plan.value);
    best_ = std::move(plan);
    settings_.preview(best_.stations);
  }

  const Scene& scene_;
  const Site& site_;
  Objective& objective_;
  const SearchSettings& settings_;
  WorkMeter& meter_;
  Random random_;
  Proposals proposals_;
  Descent descent_{scene_, site_, objective_, meter_};
  Sweeper sweeper_{site_, objective_, proposals_, random_, meter_};
  const std::size_t first_ = sweeper_.first(), count_ = site_.rules().stations.size();
  std::vector<double> history_;
  Plan best_;
  bool is_cheap_ = false;
  // The runs, and the values of those that were refined, to set against the best before its polish.
  std::size_t starts_ = 0;
  std::vector<double> ends_;
  double unpolished_ = 0;
};

}  // namespace

SearchResult anneal(const Scene& scene, const Site& site, Objective& objective,
                    const SearchSettings& settings, WorkMeter& meter) {
  return Annealing(scene, site, objective, settings, meter).run();
}

}  // namespace pyplace
