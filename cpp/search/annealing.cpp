// Simulated annealing, for objectives with shadows or jumps and for stations that turn. Runs from
// random starts compete on the objective's first stage. The best plans breed, and are then refined
// on its later stages. With few locations moves are cheap and optima many, so there they race.
#include <cmath>
#include <utility>

#include "search/crossing.hpp"
#include "search/descent.hpp"
#include "search/ranking.hpp"
#include "search/regrouping.hpp"
#include "search/reordering.hpp"
#include "search/search.hpp"
#include "search/sweeper.hpp"

namespace pyplace {
namespace {

// Among obstacles or many candidates good spots are scattered, and take many jumps to find.
constexpr Schedule kSmoothRun{24, 7, 4, 1, 0.1}, kRuggedRun{40, 8, 36, 1, 0.3};
constexpr Schedule kRefinement{20, 8, 2, 0.3, 0.02}, kPolish{6, 8, 1, 0.1, 0.01};
// Where it is cheap, more runs pay better than more jumps, and the polish goes on to tiny steps.
constexpr Schedule kCheapRuggedRun{40, 8, 12, 1, 0.3}, kFinePolish{60, 8, 1, 0.1, 1e-5};
constexpr Schedule kFineChild{12, 8, 1, 0.4, 0.01};
// With few choices of sites, a schedule is cut down to weigh each about this often.
constexpr double kVisitsPerChoice = 4, kLeastSweeps = 4;

// Temperatures, as shares of what one station is worth: a run's first, a child's, and the last.
constexpr double kHot = 0.1, kWarm = 0.03, kCold = 0.003;
// So many runs are made on so many points or more, and more runs on fewer.
constexpr double kRuns = 6, kPointsOfRuns = 1024;
// For each run, so many children get this share of its sweeps. Parents come from the best few.
constexpr double kChildren = 3, kChildSweeps = 1.0 / 3;
constexpr std::size_t kParents = 8;
// A race starts with this share of the runs, and each leg has so many children for each run.
constexpr double kRacing = 0.25, kChildrenPerLeg = 1.5, kRaceSweeps = 8;
constexpr int kLegs = 2;
// How a race's children are made. Each share is of those that the ways before it leave.
constexpr double kRegroupedShare = 0.5, kRegroupedShareIfUnlike = 0.25, kTradedShare = 0.5;
constexpr double kSwappedShare = 0.6, kCrossedShare = 0.375;
constexpr double kRunsIfUnlike = 2;  // times as many, for the orders in which stations can stand
constexpr double kRefinedPerRun = 0.25;
constexpr std::size_t kMostPolished = 3;
constexpr int kSharpestStage = 3;     // Past it, moves of one station stall on the kinks.
constexpr double kWorkBudget = 1e10;  // in links. It binds only on very large scenes.
constexpr int kStartAttempts = 100;
// Their shares of the progress.
constexpr double kRunning = 0.3, kBreeding = 0.25, kRefining = 0.25, kPolishing = 0.2;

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
      explore();
      refine();
      polish();
    }
    if (best_.stations.empty()) return {SearchStatus::kNothingFeasible, {}, {}};
    const SearchStatus status =
        meter_.expired() ? SearchStatus::kTimeLimit : SearchStatus::kConverged;
    return {status, best_.stations, history_, starts_, starts_at_best_};
  }

 private:
  int middle_stage() const { return std::min(objective_.last_stage(), 1); }
  bool has_slopes() const { return objective_.is_smooth() && !site_.is_discrete(); }

  double temperature(double share) const {
    return share * (worth_.mild > 0 ? worth_.mild : 1.0 / count_);
  }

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

  void explore() {
    if (Placement given = proposals_.start_at(settings_.start); !given.empty())
      plans_.add(judged(given));

    objective_.set_stage(0);
    double cheapness = kPointsOfRuns / (objective_.links_per_move() + kMoveOverhead);
    is_cheap_ = cheapness > 2;
    Schedule schedule = proposals_.list_size() > kShortList ? kRuggedRun : kSmoothRun;
    if (is_cheap_) {
      sweeper_.swap_freely();
      proposals_.hug();
      if (!objective_.is_smooth() && !site_.is_discrete()) schedule = kCheapRuggedRun;
      if (sweeper_.stations_differ()) cheapness *= kRunsIfUnlike;
    }
    const double affordable = kWorkBudget / work_of(schedule) / (1 + kChildren * kChildSweeps);
    const double share = settings_.effort * smaller(kRuns * larger(1.0, cheapness), affordable);
    const int runs = share > 0 || plans_.empty() ? static_cast<int>(larger(share, 1.0)) : 0;
    schedule.sweeps = sweeps_needed(schedule) * smaller(share, 1.0);

    proposals_.keep_to_list(true);
    for (int run = 0, failures = 0; run < runs && failures < kStartAttempts;) {
      if (meter_.expired() && !plans_.empty()) break;
      if (Placement stations = proposals_.start(run % 3 == 2); stations.empty())
        ++failures;
      else
        ++run, run_from(std::move(stations), schedule, kRunning / runs);
    }
    if (plans_.empty()) return;
    const std::vector<Plan> ends = plans_.plans();
    starts_ = ends.size();

    schedule.sweeps *= kChildSweeps, schedule.first_size /= 2;
    if (runs > 1 && is_cheap_) {
      schedule.sweeps = smaller(schedule.sweeps, kRaceSweeps);
      race(kRacing * runs, schedule, kBreeding);
    } else if (runs > 1) {
      breed(kChildren * runs, schedule);
    }
    const auto is_as_good = [&, &best = plans_.plans()[0]](const Plan& end) {
      return end.cost <= best.cost + kSameValue ||
             std::fabs(end.value - best.value) < objective_.resolution();
    };
    starts_at_best_ = std::max<std::size_t>(std::count_if(ends.begin(), ends.end(), is_as_good), 1);
  }

  void run_from(Placement stations, const Schedule& schedule, double share) {
    begin_part(share);
    objective_.set_stage(0);
    // Greedy sweeps first, to learn what a well-placed station is worth.
    for (int i = 0; i < 2; ++i) worth_ = sweeper_.sweep(stations, schedule, schedule.first_size, 0);
    const bool lacks_fix = objective_.evaluate(stations, nullptr).unfixed > 0;
    cool(stations, schedule, kHot * (lacks_fix ? worth_.all : worth_.mild));
    plans_.add(judged(std::move(stations)));
  }

  // A child is a cross of two good plans.
  void breed(int children, const Schedule& schedule) {
    for (int i = 0; i < children && !meter_.expired(); ++i) {
      begin_part(kBreeding / children);
      const Placement& one = plans_.draw(random_, kParents);
      const Placement& other = plans_.draw(random_, kParents);
      Placement child = proposals_.within_rules(crossed(site_, random_, one, other));
      if (child.empty()) continue;
      objective_.set_stage(0);
      cool(child, schedule, kWarm * worth_.mild);
      plans_.add_if_new(judged(std::move(child)));
    }
  }

  // A child can replace only its own parent, so an early leader cannot crowd out a plan that has
  // more to gain. After each leg the worse half drops out.
  void race(std::size_t entrants, Schedule schedule, double share) {
    const int children = kChildrenPerLeg * starts_;
    schedule.sweeps = sweeps_needed(schedule);
    for (int leg = 0; leg < kLegs; ++leg) {
      std::vector<Plan> lines = plans_.take_best(std::max(entrants >> leg, kMostPolished));
      for (int i = 0; i < children && !meter_.expired(); ++i) {
        begin_part(share / kLegs / children);
        Plan& line = lines[i % lines.size()];
        line = std::min(line, child_of(line.stations, lines, schedule), costs_less);
      }
      for (Plan& line : lines) plans_.add_if_new(std::move(line));
    }
  }

  Plan child_of(Placement child, const std::vector<Plan>& lines, const Schedule& schedule) {
    const auto chance = [&](double share) { return random_.uniform() < share; };
    const bool differ = sweeper_.stations_differ();
    double hot = 0;
    objective_.set_stage(middle_stage());
    if (regrouping_.is_useful() && chance(differ ? kRegroupedShareIfUnlike : kRegroupedShare)) {
      child = regrouping_.regrouped(child, temperature(kWarm), temperature(kCold));
    } else if (const bool trades = differ && !site_.is_discrete() && chance(kTradedShare);
               trades || (differ && chance(kSwappedShare))) {
      child = trades ? reordering_.traded(child) : sweeper_.swapped(std::move(child));
      if (!child.empty()) sweeper_.keep_order(schedule.sweeps * 2 / 3);
    } else {
      const Placement& other = lines[random_.below(lines.size())].stations;
      child = chance(kCrossedShare) ? proposals_.within_rules(crossed(site_, random_, child, other))
                                    : proposals_.after_two_jumps(std::move(child), first_);
      hot = kWarm * worth_.mild;
    }
    if (child.empty()) return {};
    cool(child, schedule, hot);
    return judged(std::move(child));
  }

  void refine() {
    const std::size_t best_few = kRefinedPerRun * starts_, finalists = best_few >> kLegs;
    std::vector<Plan> plans = plans_.take_best(is_cheap_ ? std::max(finalists, kMostPolished)
                                                         : std::max<std::size_t>(best_few, 2));
    proposals_.keep_to_list(false);
    const double share = kRefining / (is_cheap_ ? 10 : 1);
    for (std::size_t i = 0; i < plans.size() && (i == 0 || !meter_.expired()); ++i) {
      quench(plans[i].stations, kRefinement, middle_stage(), share / plans.size());
      plans_.add_if_new(judged(plans[i].stations));
    }
    if (is_cheap_ && starts_ > 1 && !plans_.empty()) race(finalists, kFineChild, kRefining - share);
  }

  void polish() {
    std::vector<Plan> plans;
    for (const Plan& plan : plans_.take_best(kMostPolished))
      plans.push_back(scored(objective_, plan.stations));
    std::stable_sort(plans.begin(), plans.end(), costs_less);
    if (plans.empty() || plans[0].stations.empty()) return;
    keep(plans[0]);
    if (!is_cheap_) plans.resize(1);
    const int last = std::min(objective_.last_stage(), kSharpestStage);
    const int first = std::min(is_cheap_ ? 1 : 2, last);
    for (Plan& plan : plans) {
      for (int stage = first; stage <= last && !plan.stations.empty(); ++stage) {
        quench(plan.stations, is_cheap_ ? kFinePolish : kPolish, stage,
               kPolishing / plans.size() / (last - first + 1));
        keep(scored(objective_, plan.stations));
      }
    }
    if (has_slopes()) keep(descent_.run(best_.stations, kInfinity, kFineTolerance));
  }

  void quench(Placement& stations, Schedule schedule, int stage, double share) {
    begin_part(share);
    objective_.set_stage(stage);
    schedule.sweeps = sweeps_needed(schedule);
    schedule.sweeps *=
        smaller(1.0, larger(settings_.effort, 1.0) * kWorkBudget / 4 / work_of(schedule));
    // An effort of zero asks for nothing but this.
    if (!is_cheap_ && settings_.effort > 0)
      schedule.sweeps *= smaller(1.0, std::sqrt(settings_.effort));
    cool(stations, schedule, 0);
  }

  void cool(Placement& stations, const Schedule& schedule, double hot) {
    for (int i = 0; i < schedule.sweeps && !meter_.expired(); ++i) {
      const double t = i / schedule.sweeps;
      sweeper_.sweep(stations, schedule, schedule.size_at(t),
                     hot > 0 ? between(hot, temperature(kCold), t) : 0);
      meter_.set_fraction(done_ + part_ * t);
      if (starts_ == 0 && plans_.empty()) settings_.preview(stations);  // There is no other yet.
    }
  }

  Plan judged(Placement stations) {
    // A stand-in can misjudge basins. Without shadows to trace, the truth is cheap enough.
    const bool is_exact = has_slopes() || (!is_cheap_ && scene_.obstacles->empty());
    Plan plan = scored(objective_, stations, is_exact ? objective_.last_stage() : middle_stage());
    if (has_slopes())
      plan = std::min(plan, descent_.run(stations, kInfinity, kRoughTolerance), costs_less);
    if (plan.cost < shown_cost_) shown_cost_ = plan.cost, settings_.preview(plan.stations);
    return plan;
  }

  void keep(Plan plan) {
    if (!(plan.cost < best_.cost)) return;
    history_.push_back(plan.value);
    best_ = std::move(plan);
    settings_.preview(best_.stations);
  }

  void begin_part(double share) { done_ += std::exchange(part_, share); }

  const Scene& scene_;
  const Site& site_;
  Objective& objective_;
  const SearchSettings& settings_;
  WorkMeter& meter_;
  Random random_;
  Proposals proposals_;
  Descent descent_{scene_, site_, objective_, meter_};
  Sweeper sweeper_{site_, objective_, proposals_, random_, meter_};
  Regrouping regrouping_{site_, objective_, proposals_, sweeper_, random_};
  Reordering reordering_{site_, objective_, proposals_, random_, meter_};
  const std::size_t first_ = sweeper_.first(), count_ = site_.rules().stations.size();
  bool is_cheap_ = false;
  Worth worth_;
  Ranking plans_;
  Plan best_;
  std::vector<double> history_;
  std::size_t starts_ = 0, starts_at_best_ = 0;  // compared before any is refined
  double shown_cost_ = kInfinity;
  double done_ = 0, part_ = 0;  // of the progress
};

}  // namespace

SearchResult anneal(const Scene& scene, const Site& site, Objective& objective,
                    const SearchSettings& settings, WorkMeter& meter) {
  return Annealing(scene, site, objective, settings, meter).run();
}

}  // namespace pyplace
