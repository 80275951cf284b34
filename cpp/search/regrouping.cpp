#include "search/regrouping.hpp"

#include <numeric>

namespace pyplace {
namespace {

constexpr int kTries = 4, kScatteringSteps = 3;
constexpr Schedule kSettling{8, 12, 2, 1, 0.1};
constexpr double kTrioShare = 0.3;  // of the groups; the others are pairs
constexpr double kSameSpot = 0.1;   // of the distance between neighbouring stations

}  // namespace

bool Regrouping::is_useful() const {
  return site_.rules().stations.size() - site_.first_free() > 3;
}

Placement Regrouping::regrouped(const Placement& stations, double hot, double cold) {
  const double before = objective_.evaluate(stations, nullptr).cost;
  Placement best;
  double least = kInfinity;
  for (int attempt = 0; attempt < kTries; ++attempt) {
    const Group group = any_group(stations);
    Placement next = stations;
    for (const std::size_t m : group)
      for (int i = 0; i < kScatteringSteps; ++i)
        if (Station moved = next[m]; proposals_.step(moved, m, 1)) next[m] = moved;
    if ((next = proposals_.within_rules(next)).empty()) continue;
    for (int i = 0; i < kSettling.sweeps; ++i) {
      const double t = i / kSettling.sweeps;
      for (const std::size_t m : group)
        sweeper_.turn(next, m, kSettling, kSettling.size_at(t), between(hot, cold, t));
    }
    const double cost = objective_.evaluate(next, nullptr).cost;
    if (cost < least && (cost < before || has_left(stations, next, group)))
      least = cost, best = std::move(next);
  }
  return best;
}

Regrouping::Group Regrouping::any_group(const Placement& stations) {
  Group group(stations.size() - site_.first_free());
  std::iota(group.begin(), group.end(), site_.first_free());
  const Station& centre = stations[group[random_.below(group.size())]];
  std::stable_sort(group.begin(), group.end(), [&](std::size_t m, std::size_t n) {
    return squared_ground_distance(stations[m], centre) <
           squared_ground_distance(stations[n], centre);
  });
  group.resize(random_.uniform() < kTrioShare ? 3 : 2);
  return group;
}

// Whether one of them stands where none of them stood.
bool Regrouping::has_left(const Placement& before, const Placement& after,
                          const Group& group) const {
  const double near = square(kSameSpot * proposals_.spacing());
  return std::any_of(group.begin(), group.end(), [&](std::size_t m) {
    return std::all_of(group.begin(), group.end(), [&](std::size_t n) {
      return squared_ground_distance(after[m], before[n]) > near;
    });
  });
}

}  // namespace pyplace
