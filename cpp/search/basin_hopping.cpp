// Iterated local search, for smooth objectives: descents from starts and moves that follow the
// structure of the problem. Where the starts disagree, their best plans are bred together.
#include <cmath>
#include <set>
#include <utility>

#include "search/crossing.hpp"
#include "search/descent.hpp"
#include "search/perturbations.hpp"
#include "search/search.hpp"

namespace pyplace {
namespace {

// A few seconds. It binds only on large scenes, where each descent is costly.
constexpr double kWorkBudget = 5e9;
constexpr double kPolishShare = 0.1;  // of that budget, beyond it
// Descents per squared station, before variety and breadth. The quality benchmark set it.
constexpr double kDescentsPerPair = 1.2;
constexpr double kExtraDescents = 500;  // while no placement has kept the rules
// A gain in cost under this is the same optimum, found to one more digit.
constexpr double kRealGain = 20 * kRoughTolerance;

// A start ends after this many fruitless moves, for each station and for each dissimilar pair.
constexpr double kPatiencePerStation = 2, kPatiencePerPair = 0.25;

// Independent starts get this share of a round. Unless they agree, the rest of it breeds a pool.
constexpr double kStartsShare = 0.3;
constexpr std::size_t kPoolSize = 16;
constexpr double kPoolSpacing = 1e-4;  // in cost, or near copies of one plan would fill the pool
constexpr double kCrossedShare = 0.3;  // of the children; the rest have one parent
// Starts agree if this share of them, or this many for each unit of effort, end this near the best.
constexpr double kAgreeingShare = 0.75, kAgreeingStarts = 12, kAgreement = 1e-4;
// While they do not, more rounds follow: for a rugged objective, and for each height beyond two.
constexpr double kRuggedRounds = 4, kRoundsPerHeight = 1, kMostRounds = 8;
// Among candidates, where starts rarely end on the same sites, rounds follow only a wider gap.
constexpr double kListRounds = 3, kListAgreement = 1e-2;
// Where there are more, they go on this many times as long within this share of the work budget.
constexpr double kCheapExtension = 3, kCheapShare = 0.2;
// With no more links than this, like stations under no rules have few optima under any objective.
constexpr double kMostSimpleLinks = 25;

class BasinHopping {
 public:
  BasinHopping(const Scene& scene, const Site& site, Objective& objective,
               const SearchSettings& settings, WorkMeter& meter)
      : site_(site),
        settings_(settings),
        meter_(meter),
        random_(settings.seed),
        moves_((site.is_discrete() ? make_candidate_list : make_open_ground)(scene, site, objective,
                                                                             random_, meter)),
        starts_(scene, site, *moves_, random_, meter) {
    const Placement& stations = site.rules().stations;
    std::set<double> heights;
    for (std::size_t m = site.first_free(); m < stations.size(); ++m) heights.insert(stations[m].z);
    // Local optima multiply with the stations, with how much they differ, and with the locations.
    const double count = stations.size() - site.first_free();
    const double pairs = starts_.dissimilar_pairs().size();
    const double variety = 1 + 3 * pairs / larger(1.0, count * (count - 1) / 2);
    const double breadth = std::sqrt(std::min(scene.locations.size(), kMostClusters));
    patience_ = static_cast<int>(kPatiencePerStation * count + kPatiencePerPair * pairs);
    round_descents_ =
        smaller(settings.effort, 1.0) * kDescentsPerPair * count * count * variety * breadth;
    least_descents_ = larger(settings.effort, 1.0) * round_descents_;
    const bool is_simple = count * scene.locations.size() <= kMostSimpleLinks && pairs == 0 &&
                           !site.is_discrete() && !has_ground_rules(site);
    double rounds = 1 + kRuggedRounds * (objective.is_rugged() && !is_simple) +
                    kRoundsPerHeight * larger(heights.size() - 2.0, 0.0);
    if (rounds == 1 && site.is_discrete()) rounds = kListRounds, last_agreement_ = kListAgreement;
    most_descents_ = smaller(rounds, kMostRounds) * least_descents_;
  }

  SearchResult run() {
    if (site_.first_free() == site_.rules().stations.size()) {
      keep(moves_->score(site_.rules().stations));
    } else {
      explore();
      polish();
    }
    if (best_.stations.empty()) return {SearchStatus::kNothingFeasible, {}, {}};
    const SearchStatus status =
        meter_.expired() ? SearchStatus::kTimeLimit : SearchStatus::kConverged;
    return {status, best_.stations, history_, ends_.size(), starts_at_best()};
  }

 private:
  void explore() {
    const Placement first = settings_.start.empty() ? starts_.spread() : given_start();
    keep(moves_->admit(first));
    if (settings_.effort == 0 && !best_.stations.empty())
      return ends_.push_back(best_.value);  // The polish is its descent.
    std::vector<Plan> leads{descend(first, kInfinity)};
    for (const Placement& start : starts_.best_clusters())
      leads.push_back(descend(start, kInfinity));
    std::stable_sort(leads.begin(), leads.end(), costs_less);
    for (const Plan& lead : leads) ends_.push_back(lead.value);
    ends_[0] = improve(leads[0]);
    for (std::size_t turn = 1; !spent();) {
      if (round_share() >= 1) {
        pool_.clear();  // A pool soon fills with one family of plans.
        round_began_ = {descents_, meter_.work()};
      } else if (round_share() >= kStartsShare && pool_.size() > 1 && !starts_agree(kAgreement)) {
        breed();
      } else if (const std::size_t lead = turn / 2; turn++ % 2 == 0 && lead < leads.size()) {
        ends_[lead] = improve(leads[lead]);
      } else {
        ends_.push_back(improve(descend(starts_.spread(), kInfinity)));
      }
    }
  }

  // Tries moves on one plan, keeping each gain, until they stop paying. Returns its last value.
  double improve(Plan plan) {
    for (int failures = 0; failures < patience_ && !plan.stations.empty() && !spent(); ++failures) {
      Plan next = descend(starts_.perturbed(plan.stations), plan.cost);
      if (next.cost < plan.cost - kRealGain) failures = -1;
      if (next.cost < plan.cost) plan = std::move(next);
    }
    join_pool(plan);
    return plan.value;
  }

  // One child, of the better of two plans or of both. It need only beat the worst of the pool, so
  // a line of descent can pass through poorer plans.
  void breed() {
    const std::size_t one = random_.below(pool_.size());
    const std::size_t other = random_.below(pool_.size());
    const Placement& better = pool_[std::min(one, other)].stations;
    const bool crosses = one != other && random_.uniform() < kCrossedShare;
    Placement child = crosses
                          ? crossed(site_, random_, better, pool_[std::max(one, other)].stations)
                          : starts_.perturbed(better);
    join_pool(descend(std::move(child), pool_.size() < kPoolSize ? kInfinity : pool_.back().cost));
  }

  void join_pool(const Plan& plan) {
    const auto is_same = [&](const Plan& other) {
      return std::fabs(other.cost - plan.cost) < kPoolSpacing;
    };
    if (plan.stations.empty()) return;
    if (const auto twin = std::find_if(pool_.begin(), pool_.end(), is_same); twin != pool_.end()) {
      if (twin->cost <= plan.cost) return;
      pool_.erase(twin);
    }
    pool_.insert(std::upper_bound(pool_.begin(), pool_.end(), plan, costs_less), plan);
    if (pool_.size() > kPoolSize) pool_.pop_back();
  }

  std::size_t starts_within(double share) const {
    const auto reached = [&](double end) { return end <= best_.value * (1 + share); };
    return std::count_if(ends_.begin(), ends_.end(), reached);
  }

  // The start that was polished is always among them.
  std::size_t starts_at_best() const {
    return std::max<std::size_t>(starts_within(kSameValue), !ends_.empty());
  }

  bool starts_agree(double within) const {
    return starts_within(within) >=
           smaller(kAgreeingShare * ends_.size(), kAgreeingStarts * settings_.effort);
  }

  // Orders stations that differ only slightly, then descends to full precision.
  void polish() {
    if (best_.stations.empty()) return;
    keep(moves_->refine(best_.stations, kInfinity, kFineTolerance));
    const double last_work = meter_.work() + kPolishShare * settings_.effort * kWorkBudget;
    const double before = best_.cost;
    for (double cost = kInfinity; best_.cost < cost;) {
      cost = best_.cost;
      for (const auto& [m, n] : starts_.unequal_pairs()) {
        if (meter_.work() >= last_work || meter_.expired()) break;
        Placement swapped = best_.stations;
        moves_->exchange(swapped, m, n);
        if (site_.is_discrete() || site_.repair(swapped)) keep(moves_->score(std::move(swapped)));
      }
    }
    if (best_.cost < before) keep(moves_->refine(best_.stations, kInfinity, kFineTolerance));
  }

  Placement given_start() const {
    Placement stations = site_.rules().stations;
    for (std::size_t m = site_.first_free(); m < stations.size(); ++m)
      stations[m].x = settings_.start[m].x, stations[m].y = settings_.start[m].y;
    return stations;
  }

  Plan descend(Placement start, double cutoff) {
    ++descents_;
    Plan plan = moves_->refine(std::move(start), cutoff, kRoughTolerance);
    keep(plan);
    meter_.set_fraction(larger(descents_share(), work_share()));
    return plan;
  }

  void keep(const Plan& plan) {
    if (!(plan.cost < best_.cost) || plan.value > best_.value) return;
    // Finding the same optimum to one more digit is no new step.
    if (history_.size() > 1 && plan.value > best_.value * (1 - 10 * kRoughTolerance))
      history_.pop_back();
    history_.push_back(plan.value);
    best_ = plan;
    settings_.preview(plan.stations);
  }

  double work_share() const {
    return meter_.work() / (larger(settings_.effort, 1e-3) * kWorkBudget);
  }

  double descents_share() const {
    const double share = descents_ / larger(most_descents_, 1.0);
    if (most_descents_ == least_descents_) return share;
    return smaller(share, larger(share / kCheapExtension, work_share() / kCheapShare));
  }

  double round_share() const {
    return larger((descents_ - round_began_.descents) / larger(round_descents_, 1.0),
                  (meter_.work() - round_began_.work) /
                      (std::clamp(settings_.effort, 1e-3, 1.0) * kWorkBudget));
  }

  bool spent() const {
    if (meter_.expired() || work_share() >= 1) return true;
    if (best_.stations.empty()) return descents_ >= least_descents_ + kExtraDescents;
    return descents_ >= least_descents_ && (descents_share() >= 1 || starts_agree(last_agreement_));
  }

  const Site& site_;
  const SearchSettings& settings_;
  WorkMeter& meter_;
  Random random_;
  std::unique_ptr<Neighbourhood> moves_;
  Perturbations starts_;
  int patience_;
  double round_descents_, least_descents_, most_descents_, descents_ = 0;
  double last_agreement_ = kAgreement;  // Starts this near the best end the search.
  struct {
    double descents, work;
  } round_began_{0, 0};
  std::vector<Plan> pool_;  // the best different plans of this round, in order
  Plan best_;
  std::vector<double> history_;
  std::vector<double> ends_;  // the value at which each independent start ended
};

}  // namespace

SearchResult hop_basins(const Scene& scene, const Site& site, Objective& objective,
                        const SearchSettings& settings, WorkMeter& meter) {
  return BasinHopping(scene, site, objective, settings, meter).run();
}

}  // namespace pyplace
