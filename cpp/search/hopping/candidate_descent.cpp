#include "search/hopping/candidate_descent.hpp"

#include <cstring>

namespace pyplace {
namespace {

// The same for any order of the stations.
std::uint64_t hash_of(const Placement& stations, int stage) {
  std::uint64_t sum = stage;
  for (const Station& station : stations) {
    std::uint64_t hash = 0, bits;
    for (const double coordinate : {station.x, station.y, station.z}) {
      std::memcpy(&bits, &coordinate, sizeof bits);
      hash = Random(hash, bits).next();
    }
    sum += hash;
  }
  return sum;
}

}  // namespace

Plan CandidateDescent::run(const Placement& start, double cutoff, bool tries_every_site) {
  Placement stations = moves_.within_rules(start);
  if (stations.empty()) return {};
  // It begins at any soft stage, and skips the sharper ones before the last, which rank sites
  // alike.
  const int last = objective.last_stage(), soft = std::min(kDescent.soft_stages, last);
  const int first = tries_every_site ? last : random.below(kDescent.soft_stages);
  for (int stage = first; stage < soft; ++stage)
    if (!take_turns(stations, stage, cutoff, false)) return {};
  if (!take_turns(stations, last, cutoff, tries_every_site)) return {};
  return scored(objective, std::move(stations));
}

// Returns false if it gave up, because another round like the last would not reach the cutoff.
bool CandidateDescent::take_turns(Placement& stations, int stage, double cutoff,
                                  bool tries_every_site) {
  constexpr std::size_t kMostRounds = 20;  // in case ties make the stations go round in circles
  const std::size_t free = site.free_stations().size(), offset = random.below(free);
  objective.set_stage(stage);
  double before = kInfinity;
  for (std::size_t settled = 0, turn = 0; settled < free && turn < kMostRounds * free; ++turn) {
    if (meter.expired()) break;
    if (turn % free == 0 && std::isfinite(cutoff)) {
      const double cost = objective.evaluate(stations, nullptr).cost;
      if (cost - cutoff > before - cost) return false;
      before = cost;
    }
    const std::size_t m = site.free_stations()[(offset + turn) % free];
    const Point3 here = position(stations[m]);
    take_best_site(stations, m, tries_every_site);
    settled = squared_distance(here, stations[m]) == 0 ? settled + 1 : 1;
    if (!tries_every_site && settled == 1 && optima_.count(hash_of(stations, stage))) return true;
  }
  if (optima_.size() >= kDescent.most_remembered) optima_.clear();
  optima_.insert(hash_of(stations, stage));
  return true;
}

void CandidateDescent::take_best_site(Placement& stations, std::size_t m, bool tries_every_site) {
  const SpotList& sites = moves_.spots();
  poses_.assign(1, stations[m]);
  const auto offer = [&](std::size_t i) {
    if (site.has_room(stations, m, sites[i])) move_to(poses_.emplace_back(stations[m]), sites[i]);
    meter.add_work(2.0 * stations.size());
  };
  if (tries_every_site || sites.size() <= kMoves.short_list) {
    for (std::size_t i = 0; i < sites.size(); ++i) offer(i);
  } else {
    const std::size_t own = sites.nearest(position(stations[m]));
    if (neighbours_[own].empty()) neighbours_[own] = sites.neighbours(own, kDescent.neighbours);
    for (const std::size_t i : neighbours_[own]) offer(i);
  }
  moves_.take_best(stations, m, poses_);
}

}  // namespace pyplace
