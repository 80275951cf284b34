// Basin hopping, for smooth objectives. A hop is a random move and then a descent to a local
// optimum. Independent starts hop until they stop gaining. If they end at different values, their
// best plans are bred together.
#include <cmath>
#include <set>
#include <utility>

#include "search/descent.hpp"
#include "search/hopping/candidate_descent.hpp"
#include "search/moves/group_moves.hpp"
#include "search/packing.hpp"

namespace pyplace {
namespace {

class BasinHopping : SearchContext {
 public:
  explicit BasinHopping(const SearchContext& context) : SearchContext(context) {
    std::set<double> heights;
    for (const std::size_t m : site.free_stations()) heights.insert(site.rules().stations[m].z);
    // Local optima multiply with the stations, with how much they differ, and with the locations.
    const double count = site.free_stations().size(), pairs = moves_.unlike_pairs().size();
    const double variety = 1 + 3 * pairs / larger(1.0, count * (count - 1) / 2);
    const double breadth = std::sqrt(std::min(scene.locations.size(), kHopping.most_rings));
    patience_ = kHopping.patience_per_station * count + kHopping.patience_per_pair * pairs;
    round_descents_ = smaller(settings.effort, 1.0) * kHopping.descents_per_pair * count * count *
                      variety * breadth;
    least_descents_ = larger(settings.effort, 1.0) * round_descents_;

    const bool is_simple = count * scene.locations.size() <= kHopping.few_links && pairs == 0 &&
                           !site.is_discrete() && !site.has_ground_rules();
    double rounds = larger(heights.size() - 1.0, 1.0);
    if (objective.is_rugged() && !is_simple) rounds += kHopping.rugged_rounds;
    if (rounds == 1 && site.is_discrete()) {
      rounds = kHopping.list_rounds;
      final_agreement_ = kHopping.list_same_cost;
    }
    most_descents_ = smaller(rounds, kHopping.most_rounds) * least_descents_;
  }

  SearchResult run() {
    if (site.free_stations().empty()) {
      keep(scored(objective, site.rules().stations));
    } else {
      explore();
      polish();
    }
    // The start that was polished always counts as having reached the best.
    const std::size_t at_best = std::max<std::size_t>(starts_within(kSameValue), !ends_.empty());
    return {best_.stations, history_, ends_.size(), at_best};
  }

 private:
  void explore() {
    Placement first =
        settings.start.empty() ? group_moves_.scattered_start() : group_moves_.given_start();
    Placement allowed = within_rules(first);
    if (allowed.empty()) first = allowed = pack_stations(site, 0, meter);
    if (allowed.empty()) return;
    keep(scored(objective, allowed));
    // With no effort, the polish is the only descent.
    if (settings.effort == 0 && !best_.stations.empty()) return ends_.push_back(best_.value);

    std::vector<Plan> first_plans{descend(first, kInfinity)};
    for (const Plan& ring : best_rings()) first_plans.push_back(descend(ring.stations, kInfinity));
    std::stable_sort(first_plans.begin(), first_plans.end(), costs_less);
    for (const Plan& plan : first_plans) ends_.push_back(plan.value);
    ends_[0] = hop_from(first_plans[0]);
    // The other first plans take turns with fresh starts.
    for (std::size_t turn = 1; !is_spent();) {
      if (round_share() >= 1) {
        pool_ = {};  // A pool soon fills with one family of plans.
        round_began_ = {descents_, meter.work()};
      } else if (round_share() >= kHopping.starts_share && pool_.plans().size() > 1 &&
                 !starts_agree(kHopping.same_cost)) {
        breed();
      } else if (const std::size_t i = turn / 2; turn++ % 2 == 0 && i < first_plans.size()) {
        ends_[i] = hop_from(first_plans[i]);
      } else {
        ends_.push_back(hop_from(descend(group_moves_.scattered_start(), kInfinity)));
      }
    }
  }

  // Every station around one location, for the few locations where that does best.
  std::vector<Plan> best_rings() {
    const std::size_t count = scene.locations.size(), most = kHopping.most_rings;
    PlanPool rings;
    for (std::size_t k = 0; k < std::min(count, most) && !meter.expired(); ++k) {
      const Point3 location = count <= most ? scene.locations[k] : moves_.any_location();
      rings.add(scored(objective, group_moves_.gathered_start(location)));
    }
    return rings.take_best(kHopping.best_rings);
  }

  Placement after_any_move(const Placement& stations) {
    if (!moves_.unlike_pairs().empty() && random.uniform() < kHopping.reordered_share)
      return group_moves_.reordered(stations);
    return group_moves_.displaced(stations);
  }

  // Hops from one plan, keeping each gain, until hops stop paying. Returns its last value.
  double hop_from(Plan plan) {
    for (int failures = 0; failures < patience_ && !plan.stations.empty() && !is_spent();) {
      Plan next = descend(after_any_move(plan.stations), plan.cost);
      // A tiny gain is only the same optimum, found to one more digit.
      failures = next.cost < plan.cost - 20 * kDescent.rough_tolerance ? 0 : failures + 1;
      if (next.cost < plan.cost) plan = std::move(next);
    }
    add_to_pool(plan);
    return plan.value;
  }

  // Makes one child, from the better of two plans or from both. It need only beat the worst of the
  // pool, so a family can pass through poorer plans on its way to a better one.
  void breed() {
    const std::vector<Plan>& plans = pool_.plans();
    const std::size_t one = random.below(plans.size()), other = random.below(plans.size());
    const Placement& better = plans[std::min(one, other)].stations;
    const Placement& worse = plans[std::max(one, other)].stations;
    const bool crosses = one != other && random.uniform() < kHopping.crossed_share;
    const double cutoff = plans.size() < kHopping.pool_size ? kInfinity : plans.back().cost;
    add_to_pool(
        descend(crosses ? group_moves_.crossed(better, worse) : after_any_move(better), cutoff));
  }

  void add_to_pool(const Plan& plan) {
    pool_.add_if_new(plan, kHopping.same_cost);
    pool_.keep_best(kHopping.pool_size);
  }

  std::size_t starts_within(double share) const {
    const auto reached = [&](double end) { return end <= best_.value * (1 + share); };
    return std::count_if(ends_.begin(), ends_.end(), reached);
  }

  bool starts_agree(double within) const {
    return starts_within(within) >= smaller(kHopping.agreeing_share * ends_.size(),
                                            kHopping.agreeing_starts * settings.effort);
  }

  // Descends to full precision, and tries every swap of stations that differ even slightly.
  void polish() {
    if (best_.stations.empty()) return;
    keep(local_optimum(best_.stations, kInfinity, true));
    const double last_work =
        meter.work() + kHopping.polish_share * settings.effort * kHopping.work_budget;
    const double before = best_.cost;
    for (double cost = kInfinity; best_.cost < cost;) {
      cost = best_.cost;
      for (const StationPair& pair : site.unlike_pairs(1e-9)) {
        if (meter.work() >= last_work || meter.expired()) break;
        Placement swapped = best_.stations;
        if (moves_.swap(swapped, pair) || site.repair(swapped)) keep(scored(objective, swapped));
      }
    }
    if (best_.cost < before) keep(local_optimum(best_.stations, kInfinity, true));
  }

  // Empty if that fails.
  Placement within_rules(Placement stations) {
    if (site.is_discrete()) return moves_.within_rules(stations);
    return site.settle(stations, random, meter) ? stations : Placement{};
  }

  Plan local_optimum(const Placement& start, double cutoff, bool is_final) {
    if (site.is_discrete()) return candidate_descent_.run(start, cutoff, is_final);
    return descent_.run(start, cutoff,
                        is_final ? kDescent.fine_tolerance : kDescent.rough_tolerance);
  }

  // One of the descents that the budget counts.
  Plan descend(const Placement& start, double cutoff) {
    ++descents_;
    Plan plan = local_optimum(start, cutoff, false);
    keep(plan);
    meter.set_fraction(larger(descents_share(), work_share()));
    return plan;
  }

  void keep(const Plan& plan) {
    if (!(plan.cost < best_.cost) || plan.value > best_.value) return;
    // The same optimum, found to one more digit, replaces its entry in the history.
    if (history_.size() > 1 && plan.value > best_.value * (1 - 10 * kDescent.rough_tolerance))
      history_.pop_back();
    history_.push_back(plan.value);
    best_ = plan;
    settings.preview(plan.stations);
  }

  // The shares that are used up: of the work budget, of the descents, and of the present round.
  double work_share() const {
    return meter.work() / (larger(settings.effort, 1e-3) * kHopping.work_budget);
  }

  double descents_share() const {
    const double share = descents_ / larger(most_descents_, 1.0);
    if (most_descents_ == least_descents_) return share;
    return smaller(share,
                   larger(share / kHopping.cheap_extension, work_share() / kHopping.cheap_share));
  }

  double round_share() const {
    return larger((descents_ - round_began_.descents) / larger(round_descents_, 1.0),
                  (meter.work() - round_began_.work) /
                      (std::clamp(settings.effort, 1e-3, 1.0) * kHopping.work_budget));
  }

  bool is_spent() const {
    if (meter.expired() || work_share() >= 1) return true;
    if (best_.stations.empty()) return descents_ >= least_descents_ + kHopping.extra_descents;
    return descents_ >= least_descents_ &&
           (descents_share() >= 1 || starts_agree(final_agreement_));
  }

  Moves moves_{*this};
  GroupMoves group_moves_{*this, moves_};
  Descent descent_{*this};
  CandidateDescent candidate_descent_{*this, moves_};
  int patience_;
  double round_descents_, least_descents_, most_descents_, descents_ = 0;
  double final_agreement_ = kHopping.same_cost;  // Starts this near the best end the search.
  struct {
    double descents, work;
  } round_began_{0, 0};
  PlanPool pool_;  // the best different plans of this round
  Plan best_;
  std::vector<double> history_;
  std::vector<double> ends_;  // the value at which each independent start ended
};

}  // namespace

SearchResult hop_basins(const SearchContext& context) { return BasinHopping(context).run(); }

}  // namespace pyplace
