#include "search/growth/growth.hpp"

#include <cmath>
#include <map>
#include <utility>

#include "search/growth/resizer.hpp"
#include "search/packing.hpp"
#include "search/plan.hpp"

namespace pyplace {
namespace {

// Each phase's share of the progress that is reported.
constexpr double kResizing = 0.2, kImproving = 0.6;

class Growth : SearchContext {
 public:
  Growth(const SearchContext& context, Coverage& coverage, std::size_t least)
      : SearchContext(context),
        resizer_(context, coverage, moves_, sampler_),
        least_(std::clamp(least, site.first_optional(), site.station_count())) {}

  // The plan is scored at the objective's last stage.
  Plan run(const Placement& start) {
    objective.set_stage(0);
    Placement stations = resizer_.seated(start);
    const bool fits = stations.size() >= least_ && !is_over(stations);
    const Placement unchanged = fits ? stations : Placement{};
    if (!resize(stations)) {
      // Its stations may stand in each other's way. A tight packing has the best chance of room.
      stations = resizer_.seated(pack_stations(site, 0, meter));
      if (!resize(stations)) return {};
    }
    if (site.first_adjustable() < stations.size() && !meter.expired()) improve(stations);
    return std::min(scored(objective, unchanged), scored(objective, stations), costs_less);
  }

 private:
  const Prices& prices() const { return moves_.prices(); }
  bool has_fine_moves() const {
    return !site.is_discrete() || site.chooses_heights() || site.turns(site.station_count() - 1);
  }
  bool is_over(const Placement& stations) const {
    return stations.size() > site.station_count() || prices().unspent(stations) < 0;
  }
  // What the next station may cost, and still leave enough for the least number.
  double money_for_next(const Placement& stations) const {
    return prices().unspent(stations) - prices().reserve(stations, stations.size() + 1, least_);
  }

  // Drops stations until the count and the budget allow the rest, and says where they stood.
  std::vector<Point3> trim(Placement& stations, double thrift, std::size_t spared) {
    std::vector<Point3> gaps;
    while (stations.size() > site.first_optional() &&
           (is_over(stations) || !prices().can_afford(stations, least_))) {
      const std::size_t m = resizer_.least_useful(stations, thrift, spared);
      gaps.push_back(position(stations[m]));
      resizer_.drop(stations, m);
      if (spared == stations.size()) spared = m;
    }
    return gaps;
  }

  // Adds stations while there is room and money, and says where.
  std::vector<Point3> fill(Placement& stations, double thrift) {
    std::vector<Point3> added;
    while (resizer_.add(stations, money_for_next(stations), thrift, least_))
      added.push_back(position(stations.back()));
    return added;
  }

  // False if it ends with too few stations.
  bool resize(Placement& stations) {
    for (const Point3& gap : trim(stations, 1, Resizer::kNone))
      resizer_.repair(stations, gap, kGrowth.neighbours);
    while (resizer_.add(stations, money_for_next(stations), 1, least_)) {
      // A repair would spend the money that later stations need.
      if (!site.is_priced())
        resizer_.repair(stations, position(stations.back()), kGrowth.neighbours);
      meter.set_fraction(kResizing * stations.size() / site.station_count());
    }
    return stations.size() >= least_ && !is_over(stations);
  }

  void improve(Placement& stations) {
    if (!site.is_priced()) {
      anneal(stations);
    } else if (!has_fine_moves()) {
      stations = trade(stations)[0];
    } else {
      // Trades choose only roughly among spots and azimuths, and so may misjudge a mix of kinds.
      Plan best;
      for (Placement& finalist : trade(stations)) {
        if (meter.expired() && !best.stations.empty()) break;
        if (finalist.size() > site.first_adjustable()) anneal(finalist);
        best = std::min(best, scored(objective, std::move(finalist)), costs_less);
      }
      if (!best.stations.empty()) stations = std::move(best.stations);
    }
    moves_.keep_to_list(false);
    quench(stations, kAnnealing.refinement, 1);
    meter.set_fraction((1 + kResizing + kImproving) / 2);
    quench(stations, kAnnealing.polish, objective.last_stage());
  }

  // Warms the best plan so far and cools it again, several times.
  void anneal(Placement& stations) {
    const double sweeps =
        kGrowth.sweeps * settings.effort * (site.is_priced() ? kGrowth.after_trades : 1);
    objective.set_stage(0);
    // On a wide floor, every round would gain in some parts and lose in others.
    const int rounds = moves_.is_wide() ? 1 : std::ceil(sweeps / kGrowth.round.sweeps);
    Schedule schedule = kGrowth.round;
    schedule.sweeps = sweeps / rounds;
    const StationWorth worth = sampler_.sweep(stations, schedule, schedule.first_size, 0);
    if (!(sweeps >= 2)) return;
    // A short round could not mend what much heat breaks.
    const double heat =
        kGrowth.heat * smaller(1.0, std::sqrt(schedule.sweeps / kGrowth.round.sweeps));
    Plan best = scored(objective, stations, 1);
    for (int round = 0; round < rounds && !meter.expired(); ++round) {
      Placement tried = best.stations;
      objective.set_stage(0);
      sampler_.cool(tried, schedule, heat * worth.mild, worth, [&](double t) {
        meter.set_fraction(kResizing + kImproving * (round + t) / rounds);
      });
      best = std::min(best, scored(objective, std::move(tried), 1), costs_less);
    }
    stations = std::move(best.stations);
  }

  // Under a budget, good plans differ in how many stations they buy, and where they pay for a dear
  // site. Each trade buys a station and sells others to pay for it, or sells a few and spends anew.
  // It returns the best plan, and then the best with a few other mixes of kinds.
  std::vector<Placement> trade(const Placement& stations) {
    const double options = has_fine_moves() ? kInfinity : moves_.options(site.station_count() - 1);
    const double trades = settings.effort * smaller(kGrowth.trades_per_station * stations.size(),
                                                    kGrowth.trades_per_option * options);
    if (trades == 0) return {stations};
    const double first_work = meter.work(), work = settings.effort * kGrowth.work_budget;
    Plan present = scored(objective, stations, 0);
    PlanPool best;
    best.add(present);
    std::map<std::vector<std::size_t>, Plan> by_mix;
    for (int i = 0; !meter.expired(); ++i) {
      const double t = larger(i / trades, (meter.work() - first_work) / work);
      if (!(t < 1)) break;
      meter.set_fraction(kResizing + kImproving * t);
      Plan tried = scored(objective, traded(present.stations), 0);
      const double temperature = between(kGrowth.trade_heat, kAnnealing.cold, t) / stations.size();
      best.add_if_new(tried, kAnnealing.same_cost);
      best.keep_best(kGrowth.trades_kept);
      if (Plan& rival = by_mix[mix_of(tried.stations)]; tried.cost < rival.cost) rival = tried;
      if (tried.cost < present.cost - temperature * std::log(1 - random.uniform()))
        present = std::move(tried);
    }
    // The very best on these draws owes part of its lead to luck.
    PlanPool rescored;
    const double share = smaller(settings.effort, 1.0);
    for (Plan& plan : best.take_best(1 + share * kGrowth.trades_kept))
      if (rescored.empty() || !meter.expired())
        rescored.add(scored(objective, std::move(plan.stations)));
    if (rescored.empty()) return {stations};
    std::vector<Placement> finalists{rescored.plans()[0].stations};
    by_mix.erase(mix_of(finalists[0]));
    for (auto& [mix, plan] : by_mix) best.add(std::move(plan));
    for (Plan& plan : best.take_best(site.open_kinds().size() > 1 ? kGrowth.rival_mixes : 0))
      finalists.push_back(std::move(plan.stations));
    return finalists;
  }

  // How many stations there are of each kind.
  std::vector<std::size_t> mix_of(const Placement& stations) const {
    std::vector<std::size_t> counts(scene.sensors.size());
    for (const Station& station : stations) ++counts[station.kind];
    return counts;
  }

  // Empty if it ends with too few stations.
  Placement traded(Placement stations) {
    const double thrift = random.uniform(kGrowth.least_thrift, kGrowth.most_thrift);
    std::vector<Point3> changes;
    const auto any_from = [&](std::size_t first) {
      return first + random.below(larger<std::size_t>(stations.size() - first, 1));
    };
    const auto sell = [&](std::size_t m) {
      changes.push_back(position(stations[m]));
      resizer_.drop(stations, m);
    };
    const std::size_t m = any_from(site.first_free());
    if (m < site.first_optional()) {  // It cannot be sold, but may take a cheaper or a dearer site.
      const double more = prices().of(stations, m) * random.uniform(-1, 2);
      sampler_.move_away(stations, m, kGrowth.round, kGrowth.round.first_size, more);
      changes.push_back(position(stations[m]));
      trim(stations, thrift, Resizer::kNone);
    } else if (m < stations.size() && site.chooses_kind(m) &&
               random.uniform() < kGrowth.whole_kind_share) {
      // Two mixes of kinds may have no good plan between them, so one kind is sold out at once.
      const std::size_t kind = stations[m].kind;
      for (std::size_t n = stations.size(); n-- > site.first_optional();)
        if (stations[n].kind == kind) sell(n);
      while (resizer_.add(stations, money_for_next(stations), thrift, least_, kind))
        changes.push_back(position(stations.back()));
    } else if (random.below(2)) {
      for (std::size_t sales = 1 + random.below(kGrowth.most_sales);
           sales > 0 && stations.size() > site.first_optional(); --sales)
        sell(any_from(site.first_optional()));
    } else {
      if (stations.size() == site.station_count()) sell(m);
      if (resizer_.add(stations, site.rules().budget, thrift * random.uniform(), least_))
        changes.push_back(position(stations.back()));
      trim(stations, thrift, stations.size() - 1);
    }
    for (const Point3& spot : fill(stations, thrift)) changes.push_back(spot);
    if (stations.size() < least_ || is_over(stations) || changes.empty()) return {};
    resizer_.repair(stations, changes[random.below(changes.size())], kGrowth.neighbours_of_trade);
    return stations;
  }

  void quench(Placement& stations, Schedule schedule, int stage) {
    schedule.sweeps = std::floor(schedule.sweeps * kGrowth.quench_share * settings.effort);
    objective.set_stage(stage);
    if (!has_fine_moves()) schedule.sweeps = smaller(schedule.sweeps, 2.0);
    sampler_.cool(stations, schedule, 0, {}, [](double) {});
  }

  Moves moves_{*this};
  GibbsSampler sampler_{*this, moves_};
  Resizer resizer_;
  const std::size_t least_;
};

}  // namespace

SearchResult grow(const Scene& scene, const Site& site, Coverage& coverage,
                  const GrowthSettings& wanted, WorkMeter& meter) {
  Random random(wanted.seed);
  const SearchSettings settings{wanted.seed, wanted.effort, {}};
  const SearchContext context{scene, site, coverage, settings, meter, random};
  std::optional<SearchResult> result = enumerate(context, wanted.least, kGrowth.most_choices);
  const Plan plan = result ? scored(coverage, result->stations)
                           : Growth(context, coverage, wanted.least).run(wanted.start);
  if (plan.stations.empty()) return {{}, {}, 0, 0, SearchStatus::kNothingFeasible};
  return {plan.stations,
          {plan.value},
          0,
          0,
          meter.expired() ? SearchStatus::kTimeLimit : SearchStatus::kConverged};
}

}  // namespace pyplace
