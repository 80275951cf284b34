// Iterated local search, for smooth objectives: descents from starts and moves that follow the
// structure of the problem.
#include <cmath>
#include <numeric>
#include <utility>

#include "search/neighbourhood.hpp"
#include "search/search.hpp"

namespace pyplace {
namespace {

// A few seconds. It binds only on large scenes, where each descent is costly.
constexpr double kWorkBudget = 5e9;
constexpr double kPolishShare = 0.1;  // of that budget, beyond it
// Descents per squared station, before variety and breadth. The quality benchmark set it.
constexpr double kDescentsPerPair = 1.2;
constexpr double kExtraDescents = 500;  // while no placement has kept the rules
// Clusters are tried around this many locations at most, and the best few are descended.
constexpr std::size_t kMostClusters = 64, kBestClusters = 3;
// A gain in cost under this is the same optimum, found to one more digit.
constexpr double kRealGain = 20 * kRoughTolerance;

// What a perturbation does. The list repeats those that pay most often, and ends with the ones
// that need two dissimilar stations.
enum class Move { kRelocate, kScatter, kGather, kNudge, kSwap, kSwapThree, kSwapAndRelocate };
constexpr Move kMoves[] = {Move::kRelocate, Move::kRelocate,  Move::kScatter,        Move::kScatter,
                           Move::kGather,   Move::kNudge,     Move::kSwap,           Move::kSwap,
                           Move::kSwap,     Move::kSwapThree, Move::kSwapAndRelocate};
constexpr std::size_t kMovesWithoutSwaps = 6;

class BasinHopping {
 public:
  BasinHopping(const Scene& scene, const Site& site, Objective& objective,
               const SearchSettings& settings, WorkMeter& meter)
      : scene_(scene),
        site_(site),
        settings_(settings),
        meter_(meter),
        random_(settings.seed),
        moves_((site.is_discrete() ? make_candidate_list : make_open_ground)(scene, site, objective,
                                                                             random_, meter)),
        blank_(site.rules().stations),
        free_(blank_.size() - site.first_free()) {
    std::iota(free_.begin(), free_.end(), site.first_free());
    for (const std::size_t m : free_) {
      for (std::size_t n = site.first_free(); n < m; ++n) {
        const double contrast = std::fabs(blank_[m].v / (blank_[n].v + 1e-300) - 1);
        const bool level = site.is_discrete() || blank_[m].z == blank_[n].z;
        if (!level || contrast > kRadioContrast) dissimilar_pairs_.push_back({m, n});
        if (!level || contrast > 1e-9) unequal_pairs_.push_back({m, n});
      }
    }
    // Local optima multiply with the stations, with how much they differ, and with the locations.
    const double count = free_.size();
    const double variety = 1 + 3 * dissimilar_pairs_.size() / larger(1.0, count * (count - 1) / 2);
    const double breadth = std::sqrt(std::min(scene.locations.size(), kMostClusters));
    patience_ = static_cast<int>(2 * count + dissimilar_pairs_.size());
    descent_budget_ = settings.effort * kDescentsPerPair * count * count * variety * breadth;
  }

  SearchResult run() {
    if (free_.empty()) {
      keep(moves_->score(blank_));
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
  using Pair = std::pair<std::size_t, std::size_t>;

  void explore() {
    const Placement first = settings_.start.empty() ? spread() : given_start();
    keep(moves_->admit(first));
    if (settings_.effort == 0 && !best_.stations.empty())
      return ends_.push_back(best_.value);  // The polish is its descent.
    std::vector<Plan> leads{descend(first, kInfinity)};
    for (const Placement& start : best_clusters()) leads.push_back(descend(start, kInfinity));
    std::stable_sort(leads.begin(), leads.end(), costs_less);
    for (const Plan& lead : leads) ends_.push_back(lead.value);
    ends_[0] = improve(leads[0]);
    for (std::size_t round = 1; !spent(); ++round) {
      if (round % 2 == 0 && round / 2 < leads.size())
        ends_[round / 2] = improve(leads[round / 2]);
      else
        ends_.push_back(improve(descend(spread(), kInfinity)));
    }
  }

  // Tries moves on one plan, keeping each gain, until they stop paying. Returns its last value.
  double improve(Plan plan) {
    for (int failures = 0; failures < patience_ && !plan.stations.empty() && !spent(); ++failures) {
      Plan next = descend(perturbed(plan.stations), plan.cost);
      if (next.cost < plan.cost - kRealGain) failures = -1;
      if (next.cost < plan.cost) plan = std::move(next);
    }
    return plan.value;
  }

  // The start that was polished is always among them.
  std::size_t starts_at_best() const {
    const auto reached = [&](double end) { return end <= best_.value * (1 + kSameValue); };
    return std::max<std::size_t>(std::count_if(ends_.begin(), ends_.end(), reached),
                                 !ends_.empty());
  }

  // Orders stations that differ only slightly, then descends to full precision.
  void polish() {
    if (best_.stations.empty()) return;
    keep(moves_->refine(best_.stations, kInfinity, kFineTolerance));
    const double last_work = meter_.work() + kPolishShare * settings_.effort * kWorkBudget;
    const double before = best_.cost;
    for (double cost = kInfinity; best_.cost < cost;) {
      cost = best_.cost;
      for (const auto& [m, n] : unequal_pairs_) {
        if (meter_.work() >= last_work || meter_.expired()) break;
        Placement swapped = best_.stations;
        moves_->exchange(swapped, m, n);
        if (site_.is_discrete() || site_.repair(swapped)) keep(moves_->score(std::move(swapped)));
      }
    }
    if (best_.cost < before) keep(moves_->refine(best_.stations, kInfinity, kFineTolerance));
  }

  Placement given_start() const {
    Placement stations = blank_;
    for (const std::size_t m : free_)
      stations[m].x = settings_.start[m].x, stations[m].y = settings_.start[m].y;
    return stations;
  }

  // Stations scattered over the locations, then each moved in turn to where it helps most.
  Placement spread() {
    Placement stations = blank_;
    const bool greedy = random_.below(4) > 0;
    scatter(stations, choose(free_.size()), greedy);
    return stations;
  }

  // All stations around one location, for the few locations where that does best.
  std::vector<Placement> best_clusters() {
    const std::size_t count = scene_.locations.size();
    std::vector<Plan> clusters;
    for (std::size_t i = 0; i < std::min(count, kMostClusters) && !meter_.expired(); ++i) {
      Placement stations = blank_;
      const std::size_t location = count <= kMostClusters ? i : moves_->pick_location();
      gather(stations, choose(free_.size()), location);
      if (Plan plan = moves_->score(stations); !plan.stations.empty()) clusters.push_back(plan);
    }
    std::stable_sort(clusters.begin(), clusters.end(), costs_less);
    std::vector<Placement> starts;
    for (std::size_t i = 0; i < std::min(clusters.size(), kBestClusters); ++i)
      starts.push_back(clusters[i].stations);
    return starts;
  }

  Placement perturbed(Placement stations) {
    const std::size_t few = std::min<std::size_t>(2 + random_.below(2), free_.size());
    const Move move =
        kMoves[random_.below(dissimilar_pairs_.empty() ? kMovesWithoutSwaps : std::size(kMoves))];
    if (move == Move::kRelocate) {
      moves_->move_to_best(stations, choose(1)[0], true);
    } else if (move == Move::kScatter) {
      scatter(stations, choose(few), true);
    } else if (move == Move::kGather) {
      const std::vector<std::size_t> group =
          choose(random_.below(2) ? few : 1 + random_.below(free_.size()));
      gather(stations, group, moves_->pick_location());
    } else if (move == Move::kNudge) {
      for (const std::size_t m : choose(1 + random_.below(free_.size())))
        moves_->nudge(stations, m);
    } else {
      const auto [m, n] = dissimilar_pairs_[random_.below(dissimilar_pairs_.size())];
      moves_->exchange(stations, m, n);
      if (move == Move::kSwapThree) {
        const std::size_t third = choose(1)[0];
        moves_->exchange(stations, random_.below(2) ? m : n, third);
      }
      if (move == Move::kSwapAndRelocate)
        moves_->move_to_best(stations, random_.below(2) ? m : n, true);
    }
    return stations;
  }

  void scatter(Placement& stations, const std::vector<std::size_t>& group, bool greedy) {
    for (const std::size_t m : group) {
      const std::size_t location = moves_->pick_location();
      moves_->put_near(stations, m, location, random_.direction());
    }
    for (const std::size_t m : group)
      if (greedy && !meter_.expired()) moves_->move_to_best(stations, m, false);
  }

  void gather(Placement& stations, const std::vector<std::size_t>& group, std::size_t location) {
    double angle = random_.uniform(0, 2 * kPi);
    for (const std::size_t m : group) {
      moves_->put_near(stations, m, location, {std::cos(angle), std::sin(angle)});
      angle += 2 * kPi / group.size();
    }
  }

  // Free stations, in random order.
  std::vector<std::size_t> choose(std::size_t count) {
    for (std::size_t i = 0; i < count; ++i)
      std::swap(free_[i], free_[i + random_.below(free_.size() - i)]);
    return {free_.begin(), free_.begin() + count};
  }

  Plan descend(Placement start, double cutoff) {
    ++descents_;
    Plan plan = moves_->refine(std::move(start), cutoff, kRoughTolerance);
    keep(plan);
    meter_.set_fraction(progress());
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

  double progress() const {
    const double descents =
        best_.stations.empty() ? descent_budget_ + kExtraDescents : descent_budget_;
    return larger(descents_ / larger(descents, 1.0),
                  meter_.work() / (larger(settings_.effort, 1e-3) * kWorkBudget));
  }
  bool spent() const { return progress() >= 1 || meter_.expired(); }

  const Scene& scene_;
  const Site& site_;
  const SearchSettings& settings_;
  WorkMeter& meter_;
  Random random_;
  std::unique_ptr<Neighbourhood> moves_;
  const Placement blank_;
  std::vector<std::size_t> free_;
  std::vector<Pair> dissimilar_pairs_,
      unequal_pairs_;  // pairs that differ in height or radio: much, and at all
  int patience_;
  double descent_budget_, descents_ = 0;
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
