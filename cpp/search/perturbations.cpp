#include "search/perturbations.hpp"

#include <cmath>
#include <numeric>

#include "search/crossing.hpp"

namespace pyplace {
namespace {

constexpr std::size_t kBestClusters = 3;  // that are descended

// What a perturbation does. The list repeats those that pay most often, and ends with the ones
// that need two dissimilar stations.
enum class Move {
  kRelocate,
  kScatter,
  kGather,
  kNudge,
  kSwap,
  kSwapThree,
  kSwapAndRelocate,
  kShift,
  kShiftAndRelocate
};
constexpr Move kMoves[] = {Move::kRelocate,
                           Move::kRelocate,
                           Move::kScatter,
                           Move::kScatter,
                           Move::kGather,
                           Move::kNudge,
                           Move::kSwap,
                           Move::kSwap,
                           Move::kSwap,
                           Move::kSwapThree,
                           Move::kSwapAndRelocate,
                           Move::kShift,
                           Move::kShift,
                           Move::kShiftAndRelocate};
constexpr std::size_t kMovesWithoutSwaps = 6;

}  // namespace

Perturbations::Perturbations(const Scene& scene, const Site& site, Neighbourhood& moves,
                             Random& random, WorkMeter& meter)
    : scene_(scene),
      moves_(moves),
      random_(random),
      meter_(meter),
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
  by_rank_ = free_by_rank(site);
}

Placement Perturbations::spread() {
  Placement stations = blank_;
  const bool greedy = random_.below(4) > 0;
  scatter(stations, choose(free_.size()), greedy);
  return stations;
}

std::vector<Placement> Perturbations::best_clusters() {
  const std::size_t count = scene_.locations.size();
  std::vector<Plan> clusters;
  for (std::size_t i = 0; i < std::min(count, kMostClusters) && !meter_.expired(); ++i) {
    Placement stations = blank_;
    const std::size_t location = count <= kMostClusters ? i : moves_.pick_location();
    gather(stations, choose(free_.size()), location);
    if (Plan plan = moves_.score(stations); !plan.stations.empty()) clusters.push_back(plan);
  }
  std::stable_sort(clusters.begin(), clusters.end(), costs_less);
  std::vector<Placement> starts;
  for (std::size_t i = 0; i < std::min(clusters.size(), kBestClusters); ++i)
    starts.push_back(clusters[i].stations);
  return starts;
}

Placement Perturbations::perturbed(Placement stations) {
  const std::size_t few = std::min<std::size_t>(2 + random_.below(2), free_.size());
  const Move move =
      kMoves[random_.below(dissimilar_pairs_.empty() ? kMovesWithoutSwaps : std::size(kMoves))];
  if (move == Move::kRelocate) {
    moves_.move_to_best(stations, choose(1)[0], true);
  } else if (move == Move::kScatter) {
    scatter(stations, choose(few), true);
  } else if (move == Move::kGather) {
    const std::vector<std::size_t> group =
        choose(random_.below(2) ? few : 1 + random_.below(free_.size()));
    gather(stations, group, moves_.pick_location());
  } else if (move == Move::kNudge) {
    for (const std::size_t m : choose(1 + random_.below(free_.size()))) moves_.nudge(stations, m);
  } else {
    auto [m, n] = dissimilar_pairs_[random_.below(dissimilar_pairs_.size())];
    if (random_.below(2)) std::swap(m, n);
    if (move == Move::kShift || move == Move::kShiftAndRelocate)
      shift_ranks(stations, m, n);
    else
      moves_.exchange(stations, m, n);
    if (move == Move::kSwapThree) {
      const std::size_t third = choose(1)[0];
      moves_.exchange(stations, random_.below(2) ? m : n, third);
    }
    if (move == Move::kSwapAndRelocate || move == Move::kShiftAndRelocate)
      moves_.move_to_best(stations, n, true);
  }
  return stations;
}

void Perturbations::scatter(Placement& stations, const std::vector<std::size_t>& group,
                            bool greedy) {
  for (const std::size_t m : group) {
    const std::size_t location = moves_.pick_location();
    moves_.put_near(stations, m, location, random_.direction());
  }
  for (const std::size_t m : group)
    if (greedy && !meter_.expired()) moves_.move_to_best(stations, m, false);
}

void Perturbations::gather(Placement& stations, const std::vector<std::size_t>& group,
                           std::size_t location) {
  double angle = random_.uniform(0, 2 * kPi);
  for (const std::size_t m : group) {
    moves_.put_near(stations, m, location, {std::cos(angle), std::sin(angle)});
    angle += 2 * kPi / group.size();
  }
}

std::vector<std::size_t> Perturbations::choose(std::size_t count) {
  for (std::size_t i = 0; i < count; ++i)
    std::swap(free_[i], free_[i + random_.below(free_.size() - i)]);
  return {free_.begin(), free_.begin() + count};
}

// Station n takes the spot of m, and each station between them in rank moves along by one. So only
// one spot changes its height much, where a swap changes two.
void Perturbations::shift_ranks(Placement& stations, std::size_t m, std::size_t n) {
  const auto last = std::find(by_rank_.begin(), by_rank_.end(), n);
  auto at = std::find(by_rank_.begin(), by_rank_.end(), m);
  for (const int step = at < last ? 1 : -1; at != last; at += step)
    moves_.exchange(stations, at[0], at[step]);
}

}  // namespace pyplace
