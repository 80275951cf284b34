// Simulated annealing, for objectives with shadows or jumps and for stations that turn. Runs from
// random starts compete on the objective's first stage. The best plans breed, and are then refined
// and polished on its later stages. A small scene gets many more runs, and its best plans race.
#include <cmath>
#include <stdexcept>
#include <utility>

#include "search/annealing/gibbs_sampler.hpp"
#include "search/descent.hpp"
#include "search/moves/group_moves.hpp"
#include "search/packing.hpp"

namespace pyplace {
namespace {

// Each phase's share of the progress that is reported.
constexpr double kRunning = 0.3, kBreeding = 0.25, kRefining = 0.25, kPolishing = 0.2;

class Annealing : SearchContext {
 public:
  explicit Annealing(const SearchContext& context) : SearchContext(context) {}

  SearchResult run() {
    if (site.first_adjustable() == site.station_count()) {
      keep(scored(objective, site.rules().stations));
    } else {
      explore();
      refine();
      polish();
    }
    return {best_.stations, history_, starts_, starts_at_best_};
  }

 private:
  int middle_stage() const { return std::min(objective.last_stage(), 1); }
  // A descent would part the stations of one site, and so it could overspend.
  bool has_gradient() const {
    return objective.is_smooth() && !site.is_discrete() &&
           !(site.is_priced() && site.rules().site_price > 0);
  }

  // Both are in links, at the objective's present stage.
  double work_per_move() const { return objective.links_per_move() + kAnnealing.work_per_pose; }
  double work_of(const Schedule& schedule) const {
    return schedule.sweeps * (site.station_count() - site.first_adjustable()) *
           (schedule.steps + schedule.jumps) * work_per_move();
  }

  void explore() {
    if (!settings.start.empty()) add_given_start();
    objective.set_stage(0);
    if (moves_.is_wide() && site.free_stations().size() >= kAnnealing.many_stations)
      return explore_wide_floor();
    double cheapness = kAnnealing.points_for_runs / work_per_move();
    is_small_ = cheapness > 2;
    Schedule schedule = moves_.options(site.station_count() - 1) > kMoves.short_list
                            ? kAnnealing.listed_run
                            : kAnnealing.open_run;
    if (is_small_) {
      moves_.seek_edges_and_locations();
      if (!objective.is_smooth() && !site.is_discrete()) schedule = kAnnealing.small_run;
      if (!moves_.unlike_pairs().empty()) cheapness *= 2;  // Their order must be found too.
      // Among shadows, the optima of a rugged objective multiply with the pairs of stations.
      if (objective.is_rugged() && !objective.is_smooth())
        cheapness *= larger(1.0, square(site.free_stations().size() / kAnnealing.rugged_stations));
    }
    const double affordable =
        kAnnealing.work_budget / work_of(schedule) / 2;  // Half is for children.
    const double wanted =
        settings.effort * smaller(kAnnealing.runs * larger(1.0, cheapness), affordable);
    const int runs = wanted > 0 || plans_.empty() ? static_cast<int>(larger(wanted, 1.0)) : 0;
    schedule.sweeps *= smaller(wanted, 1.0);
    make_runs(runs, schedule, kRunning);
    if (plans_.empty()) return;
    const std::vector<Plan> ends = plans_.plans();
    starts_ = ends.size();

    schedule.sweeps /= kAnnealing.children;
    schedule.first_size /= 2;
    if (runs > 1 && is_small_) {
      schedule.sweeps = smaller(schedule.sweeps, kAnnealing.race_sweeps);
      race(kAnnealing.best_share * runs, schedule, kBreeding);
    } else if (runs > 1) {
      breed(kAnnealing.children * runs, schedule);
    }
    const auto is_as_good = [&, &best = plans_.plans()[0]](const Plan& end) {
      return end.cost <= best.cost + kSameValue ||
             std::fabs(end.value - best.value) < objective.resolution();
    };
    starts_at_best_ = std::max<std::size_t>(std::count_if(ends.begin(), ends.end(), is_as_good), 1);
  }

  // Each run would be good in some parts of the floor and poor in others, so one long run does
  // better than several. A short one comes first, in case time runs out.
  void explore_wide_floor() {
    Schedule schedule = kAnnealing.wide_run;
    const double sweeps = settings.effort * schedule.sweeps;
    schedule.sweeps = smaller(sweeps, kAnnealing.race_sweeps);
    if (sweeps > 0 || plans_.empty()) make_runs(1, schedule, kRunning / 4);
    if (plans_.empty() || sweeps <= schedule.sweeps) return;
    begin_part(kRunning * 3 / 4 + kBreeding);
    schedule.sweeps = sweeps;
    plans_.add(cooled_child(plans_.plans()[0].stations, schedule, 0, kAnnealing.hot));
    plans_.keep_best(1);
  }

  void add_given_start() {
    moves_.keep_to_list(false);
    Placement stations = moves_.within_rules(group_moves_.given_start());
    for (std::size_t m = 0; m < stations.size(); ++m) moves_.aim(stations[m], m);
    if (!stations.empty()) plans_.add(judged(stations));
    moves_.keep_to_list(true);
  }

  // Empty if the site seems too full for the stations.
  Placement any_start(const Point3* centre) {
    for (int attempt = 0; attempt < kAnnealing.start_attempts; ++attempt)
      if (Placement stations = moves_.random_placement(centre); !stations.empty()) return stations;
    Placement stations = pack_stations(site, plans_.empty() ? 0 : random.next(), meter);
    for (std::size_t m = 0; m < stations.size(); ++m) moves_.aim(stations[m], m);
    return stations;
  }

  void make_runs(int runs, const Schedule& schedule, double progress) {
    for (int run = 0; run < runs; ++run) {
      if (meter.expired() && !plans_.empty()) break;
      // Every third run starts with its stations gathered around one location.
      const Point3 centre = moves_.likely_location();
      Placement stations = any_start(run % 3 == 2 ? &centre : nullptr);
      if (stations.empty()) break;
      begin_part(progress / runs);
      objective.set_stage(0);
      // Two greedy sweeps show what a well-placed station is worth, which sets the temperature.
      for (int i = 0; i < 2; ++i)
        worth_ = sampler_.sweep(stations, schedule, schedule.first_size, 0);
      const bool lacks_fix = objective.evaluate(stations, nullptr).unfixed > 0;
      cool(stations, schedule, kAnnealing.hot * (lacks_fix ? worth_.all : worth_.mild));
      plans_.add(judged(stations));
    }
  }

  // Each child is a cross of two of the best few plans. The better a plan, the likelier a parent.
  void breed(int children, const Schedule& schedule) {
    const auto draw_parent = [&]() -> const Placement& {
      const std::size_t few = std::min(plans_.plans().size(), kAnnealing.parents);
      const std::size_t rank = std::pow(random.uniform(), 1.5) * few;
      return plans_.plans()[rank].stations;
    };
    for (int i = 0; i < children && !meter.expired(); ++i) {
      begin_part(kBreeding / children);
      const Placement& one = draw_parent();
      const Placement& other = draw_parent();
      plans_.add_if_new(
          cooled_child(group_moves_.crossed(one, other), schedule, 0, kAnnealing.warm),
          kAnnealing.same_cost);
    }
  }

  // A child can replace only its own parent, so an early leader cannot crowd out a plan that has
  // more to gain. After each leg of the race, the worse half of the plans drops out.
  void race(std::size_t entrants, const Schedule& schedule, double progress) {
    const int children = kAnnealing.children_per_leg * starts_;
    for (int leg = 0; leg < kAnnealing.legs; ++leg) {
      std::vector<Plan> racers =
          plans_.take_best(std::max(entrants >> leg, kAnnealing.most_polished));
      for (int i = 0; i < children && !meter.expired(); ++i) {
        begin_part(progress / kAnnealing.legs / children);
        Plan& parent = racers[i % racers.size()];
        parent = std::min(parent, child_of(parent.stations, racers, schedule), costs_less);
      }
      for (Plan& plan : racers) plans_.add_if_new(std::move(plan), kAnnealing.same_cost);
    }
  }

  Plan child_of(const Placement& parent, const std::vector<Plan>& mates, const Schedule& schedule) {
    if (!moves_.unlike_pairs().empty() && random.uniform() < kAnnealing.reordered_share)
      return cooled_child(group_moves_.reordered(parent), schedule, middle_stage(), 0);
    const Placement& mate = mates[random.below(mates.size())].stations;
    const Placement child = random.uniform() < kAnnealing.crossed_share
                                ? group_moves_.crossed(parent, mate)
                                : group_moves_.displaced(parent);
    return cooled_child(child, schedule, middle_stage(), kAnnealing.warm);
  }

  // It starts at a temperature of `heat` times what a station is worth.
  Plan cooled_child(const Placement& wanted, const Schedule& schedule, int stage, double heat) {
    Placement child = moves_.within_rules(wanted);
    if (child.empty()) return {};
    objective.set_stage(stage);
    cool(child, schedule, heat * worth_.mild);
    return judged(child);
  }

  void refine() {
    const std::size_t best_few = kAnnealing.best_share * starts_;
    const std::size_t finalists = best_few >> kAnnealing.legs;
    std::vector<Plan> plans =
        plans_.take_best(is_small_ ? std::max(finalists, kAnnealing.most_polished)
                                   : std::max<std::size_t>(best_few, 2));
    moves_.keep_to_list(false);
    const double progress = kRefining / (is_small_ ? 10 : 1);
    for (std::size_t i = 0; i < plans.size() && (i == 0 || !meter.expired()); ++i) {
      quench(plans[i].stations, kAnnealing.refinement, middle_stage(), progress / plans.size());
      plans_.add_if_new(judged(plans[i].stations), kAnnealing.same_cost);
    }
    if (is_small_ && starts_ > 1 && !plans_.empty())
      race(finalists, kAnnealing.refined_child, kRefining - progress);
  }

  void polish() {
    PlanPool rescored;
    for (const Plan& plan : plans_.take_best(kAnnealing.most_polished))
      rescored.add(scored(objective, plan.stations));
    if (rescored.empty()) return;
    std::vector<Plan> plans = rescored.take_best(is_small_ ? kAnnealing.most_polished : 1);
    keep(plans[0]);
    const int last = std::min(objective.last_stage(), kAnnealing.sharpest_stage);
    const int first = std::min(is_small_ ? 1 : 2, last);
    for (Plan& plan : plans) {
      for (int stage = first; stage <= last; ++stage) {
        quench(plan.stations, is_small_ ? kAnnealing.small_polish : kAnnealing.polish, stage,
               kPolishing / plans.size() / (last - first + 1));
        keep(scored(objective, plan.stations));
      }
    }
    if (has_gradient()) keep(descent_.run(best_.stations, kInfinity, kDescent.fine_tolerance));
  }

  // Sweeps at a temperature of zero, within a quarter of the work budget.
  void quench(Placement& stations, Schedule schedule, int stage, double progress) {
    begin_part(progress);
    objective.set_stage(stage);
    const double budget = larger(settings.effort, 1.0) * kAnnealing.work_budget / 4;
    schedule.sweeps *= smaller(1.0, budget / work_of(schedule));
    // A low effort shortens this too. An effort of zero does not, since it does nothing else.
    if (!is_small_ && settings.effort > 0)
      schedule.sweeps *= smaller(1.0, std::sqrt(settings.effort));
    cool(stations, schedule, 0);
  }

  void cool(Placement& stations, const Schedule& schedule, double first_temperature) {
    sampler_.cool(stations, schedule, first_temperature, worth_, [&](double t) {
      meter.set_fraction(progress_done_ + progress_of_part_ * t);
      // Until the first run ends, there is no better plan to show.
      if (starts_ == 0 && plans_.empty()) settings.preview(stations);
    });
  }

  // Scores a plan so that it can be compared with the others, after a descent if there can be one.
  Plan judged(const Placement& stations) {
    // An early stage can misrank plans. With no shadows to trace, the last stage is cheap enough.
    const bool is_exact = has_gradient() || (!is_small_ && scene.obstacles->empty());
    Plan plan = scored(objective, stations, is_exact ? objective.last_stage() : middle_stage());
    if (has_gradient())
      plan =
          std::min(plan, descent_.run(stations, kInfinity, kDescent.rough_tolerance), costs_less);
    if (plan.cost < shown_cost_) {
      shown_cost_ = plan.cost;
      settings.preview(plan.stations);
    }
    return plan;
  }

  void keep(Plan plan) {
    if (!(plan.cost < best_.cost)) return;
    history_.push_back(plan.value);
    best_ = std::move(plan);
    settings.preview(best_.stations);
  }

  void begin_part(double progress) { progress_done_ += std::exchange(progress_of_part_, progress); }

  Moves moves_{*this};
  GroupMoves group_moves_{*this, moves_};
  GibbsSampler sampler_{*this, moves_};
  Descent descent_{*this};
  bool is_small_ = false;
  StationWorth worth_;
  PlanPool plans_;
  Plan best_;
  std::vector<double> history_;
  std::size_t starts_ = 0, starts_at_best_ = 0;  // compared before any is refined
  double shown_cost_ = kInfinity;
  double progress_done_ = 0, progress_of_part_ = 0;
};

}  // namespace

SearchResult anneal(const SearchContext& context) {
  const Site& site = context.site;
  if (!site.is_discrete() && !site.rules().area.bounded() && !site.free_stations().empty())
    throw std::invalid_argument("annealing needs bounded ground or candidates");
  return Annealing(context).run();
}

}  // namespace pyplace
