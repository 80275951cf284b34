// Simulated annealing, for objectives with shadows or jumps and for stations that turn. Each
// station in turn weighs some random poses. Several runs on the objective's first stage compete,
// and the best are refined on its later ones.
#include <cmath>

#include "search/descent.hpp"
#include "search/proposals.hpp"
#include "search/search.hpp"

namespace pyplace {
namespace {

// A sweep gives each station one turn, in which it weighs this many steps and jumps.
struct Schedule {
  double sweeps;
  int steps, jumps;
  double first_size, last_size;  // of the steps
};
// Among obstacles or many candidates good spots are scattered, and take many jumps to find.
constexpr Schedule kSmoothRun{40, 7, 4, 1, 0.1}, kRuggedRun{80, 8, 40, 1, 0.3};
constexpr Schedule kRefinement{20, 8, 2, 0.3, 0.02}, kPolish{6, 8, 1, 0.1, 0.01};
// Where it is cheap, the polish goes on to steps of this size.
constexpr Schedule kFinePolish{60, 8, 1, 0.1, 1e-5};
constexpr std::size_t kShortList = 64;  // Each turn weighs all of a list this short.
// With few choices of sites, a schedule is cut down to weigh each about this often.
constexpr double kVisitsPerChoice = 4, kLeastSweeps = 4;

// A run cools between these shares of what one station is worth.
constexpr double kHot = 0.1, kCold = 0.003;
// So many runs are made on so many points or more, and more runs on fewer.
constexpr double kRuns = 6, kPointsOfRuns = 1024, kTurnOverhead = 100;
constexpr double kWorkBudget = 1e10;  // in links. It binds only on very large scenes.
constexpr int kStartAttempts = 100;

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
        proposals_(scene, site, random_),
        first_(std::min(site.first_free(), site.rules().first_turning)),
        count_(site.rules().stations.size()) {
    const Placement& blank = site.rules().stations;
    for (std::size_t m = site.first_free(); m < count_; ++m)
      for (std::size_t n = site.first_free(); n < m; ++n)
        if (are_dissimilar(blank[m], blank[n])) dissimilar_pairs_.push_back({m, n});
  }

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
  static bool are_dissimilar(const Station& a, const Station& b) {
    return a.z != b.z || squared_ground_distance(a.facing, b.facing) > 0 ||
           std::fabs(a.v - b.v) > kRadioContrast * b.v;
  }

  int middle_stage() const { return (objective_.last_stage() + 1) / 2; }

  // In links, at the objective's present stage.
  double work_of(const Schedule& schedule) const {
    return schedule.sweeps * (count_ - first_) * (schedule.steps + schedule.jumps) *
           (objective_.links_per_move() + kTurnOverhead);
  }

  double sweeps_needed(const Schedule& schedule) const {
    if (!site_.is_discrete() || site_.rules().first_turning < count_) return schedule.sweeps;
    const std::size_t sites = proposals_.list_size(), free = count_ - first_;
    double choices = 1;  // Their order counts if the stations differ.
    for (std::size_t i = 0; i < free; ++i)
      choices *= (sites - i) / (dissimilar_pairs_.empty() ? i + 1.0 : 1.0);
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
    const double cheapness = kPointsOfRuns / (objective_.links_per_move() + kTurnOverhead);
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
      cool(stations, schedule, 0.6 * run / runs, 0.6 / runs);
      enter(std::move(stations));
      ++run;
    }
    std::stable_sort(plans.begin(), plans.end(), costs_less);
    return plans;
  }

  void cool(Placement& stations, const Schedule& schedule, double done, double share) {
    // Greedy sweeps first, to learn what a well-placed station is worth.
    double worth = 0;
    for (int i = 0; i < 2; ++i) worth = sweep(stations, schedule, schedule.first_size, 0);
    // Where a fix comes first, a station is worth far more than the differences left at the end.
    const double hot = kHot * worth, cold = kCold * smaller(worth, 10.0 / count_);
    for (int i = 0; i < schedule.sweeps && !meter_.expired(); ++i) {
      const double t = i / schedule.sweeps;
      sweep(stations, schedule, between(schedule.first_size, schedule.last_size, t),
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
      quench(plans[i].stations, kRefinement);
      Plan plan = scored(objective_, plans[i].stations);
      if (has_slopes())
        plan =
            std::min(plan, descent_.run(plans[i].stations, kInfinity, kRoughTolerance), costs_less);
      ends_.push_back(plan.value);
      keep(std::move(plan));
      meter_.set_fraction(0.6 + 0.25 * (i + 1) / plans.size());
    }
  }

  void polish() {
    unpolished_ = best_.value;
    Placement stations = best_.stations;
    objective_.set_stage(objective_.last_stage());
    quench(stations, is_cheap_ ? kFinePolish : kPolish);
    keep(scored(objective_, std::move(stations)));
    if (has_slopes()) keep(descent_.run(best_.stations, kInfinity, kFineTolerance));
  }

  bool has_slopes() const { return objective_.is_smooth() && !site_.is_discrete(); }

  void quench(Placement& stations, Schedule schedule) {
    schedule.sweeps = sweeps_needed(schedule);
    schedule.sweeps *=
        smaller(1.0, larger(settings_.effort, 1.0) * kWorkBudget / 4 / work_of(schedule));
    for (int i = 0; i < schedule.sweeps && !meter_.expired(); ++i)
      sweep(stations, schedule,
            between(schedule.first_size, schedule.last_size, i / schedule.sweeps), 0);
  }

  static double between(double first, double last, double t) {
    return first * std::pow(last / first, t);
  }

  // Returns the mean cost of moving a station to a random spot.
  double sweep(Placement& stations, const Schedule& schedule, double size, double temperature) {
    double worth = 0;
    for (std::size_t m = first_; m < count_ && !meter_.expired(); ++m) {
      const std::size_t first_jump =
          propose(stations, m, schedule, size, proposals_.unspent(stations));
      objective_.rank_moves(stations, m, moves_, costs_);
      std::size_t chosen = 0, best_jump = first_jump;
      double least = kInfinity;
      for (std::size_t i = 0; i < moves_.size(); ++i) {
        // Gumbel noise picks each move in proportion to exp(-cost / temperature).
        const double noisy =
            costs_[i] + temperature * std::log(1e-300 - std::log(1 - random_.uniform()));
        if (noisy < least) least = noisy, chosen = i;
        if (i < first_jump) continue;
        if (costs_[i] < costs_[best_jump]) best_jump = i;
        worth += (costs_[i] - costs_[0]) / (moves_.size() - first_jump);
      }
      if (best_jump < moves_.size()) proposals_.favour(moves_[best_jump]);
      stations[m] = moves_[chosen];
    }
    try_swaps(stations);
    try_trades(stations, schedule, size);
    return worth / (count_ - first_);
  }

  // Fills `moves_` with the station as it is, its steps and its jumps. Returns where those begin.
  std::size_t propose(const Placement& stations, std::size_t m, const Schedule& schedule,
                      double size, double unspent) {
    moves_.assign(1, stations[m]);
    const double dearest = unspent + proposals_.price_of(stations[m]);
    const auto offer = [&](const auto& change) {
      Station moved = stations[m];
      if (!change(moved) || proposals_.price_of(moved) > dearest) return;
      const bool stays = squared_distance(moved, stations[m]) == 0;
      if (stays ? squared_ground_distance(moved.facing, stations[m].facing) > 0
                : site_.has_room(stations, m, position(moved)))
        moves_.push_back(moved);
    };
    const bool weigh_all = site_.is_discrete() && proposals_.list_size() <= kShortList;
    const bool is_random = !weigh_all || m >= site_.rules().first_turning;
    for (int i = 0; i < schedule.steps && is_random; ++i)
      offer([&](Station& s) { return proposals_.step(s, m, size); });
    const std::size_t first_jump = moves_.size();
    for (int i = 0; i < schedule.jumps && is_random; ++i)
      offer([&](Station& s) { return proposals_.jump(s, m); });
    for (std::size_t i = 0; weigh_all && m >= site_.first_free() && i < proposals_.list_size(); ++i)
      offer([&](Station& s) {
        const bool allowed = proposals_.put_on_list(s, m, i);
        proposals_.aim(s, m);
        return allowed;
      });
    meter_.add_work(kTurnOverhead * (schedule.steps + schedule.jumps));
    return first_jump;
  }

  // Few in each sweep, since a swap takes as long to score as a station's whole turn.
  void try_swaps(Placement& stations) {
    constexpr std::size_t kSwapsPerSweep = 3;
    if (dissimilar_pairs_.empty()) return;
    double cost = objective_.evaluate(stations, nullptr).cost;
    for (std::size_t i = 0; i < std::min(kSwapsPerSweep, dissimilar_pairs_.size()); ++i) {
      const auto [m, n] = dissimilar_pairs_[random_.below(dissimilar_pairs_.size())];
      Placement swapped = stations;
      if (!proposals_.exchange(swapped, m, n)) continue;
      if (const double next = objective_.evaluate(swapped, nullptr).cost; next < cost)
        cost = next, stations = std::move(swapped);
    }
  }

  // One station takes its best site whatever the price, and others move to cheaper ones to pay.
  void try_trades(Placement& stations, const Schedule& schedule, double size) {
    constexpr int kTradesPerSweep = 3, kMostPayers = 3;
    const std::size_t first = site_.first_free(), free = count_ - first;
    if (site_.rules().prices.empty() || free < 2) return;
    double cost = objective_.evaluate(stations, nullptr).cost;
    for (int i = 0; i < kTradesPerSweep; ++i) {
      Placement traded = stations;
      const std::size_t buyer = random_.below(free);
      double next = move_to_best(traded, first + buyer, schedule, size, kInfinity);
      for (int payers = 1 + random_.below(kMostPayers); payers > 0 && next < cost; --payers) {
        const double unspent = proposals_.unspent(traded);
        if (unspent >= 0) break;
        const std::size_t payer = first + (buyer + 1 + random_.below(free - 1)) % free;
        next = move_to_best(traded, payer, schedule, size, unspent / payers);
      }
      if (next < cost && proposals_.unspent(traded) >= 0) cost = next, stations = std::move(traded);
    }
  }

  // To another site, if there is one for the money. Returns the cost.
  double move_to_best(Placement& stations, std::size_t m, const Schedule& schedule, double size,
                      double unspent) {
    propose(stations, m, schedule, size, unspent);
    objective_.rank_moves(stations, m, moves_, costs_);
    const std::size_t best =
        std::min_element(costs_.begin() + (moves_.size() > 1), costs_.end()) - costs_.begin();
    stations[m] = moves_[best];
    return costs_[best];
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
  const std::size_t first_, count_;  // The stations in this range move or turn.
  std::vector<std::pair<std::size_t, std::size_t>> dissimilar_pairs_;
  Placement moves_;
  std::vector<double> costs_, history_;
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
