// Where the descents of basin hopping start: afresh, or from one plan.
#pragma once

#include <utility>
#include <vector>

#include "search/neighbourhood.hpp"

namespace pyplace {

// Clusters are tried around this many locations at most.
constexpr std::size_t kMostClusters = 64;

class Perturbations {
 public:
  using Pair = std::pair<std::size_t, std::size_t>;

  Perturbations(const Scene&, const Site&, Neighbourhood&, Random&, WorkMeter&);

  // Free stations that differ in height or radio: much, and at all.
  const std::vector<Pair>& dissimilar_pairs() const { return dissimilar_pairs_; }
  const std::vector<Pair>& unequal_pairs() const { return unequal_pairs_; }

  // Stations scattered over the locations, then each moved in turn to where it helps most.
  Placement spread();
  // All stations around one location, for the few locations where that does best.
  std::vector<Placement> best_clusters();
  // After one random move.
  Placement perturbed(Placement);

 private:
  void scatter(Placement&, const std::vector<std::size_t>& group, bool greedy);
  void gather(Placement&, const std::vector<std::size_t>& group, std::size_t location);
  void shift_ranks(Placement&, std::size_t m, std::size_t n);
  // Free stations, in random order.
  std::vector<std::size_t> choose(std::size_t count);

  const Scene& scene_;
  Neighbourhood& moves_;
  Random& random_;
  WorkMeter& meter_;
  const Placement& blank_;
  std::vector<std::size_t> free_, by_rank_;  // the free stations: shuffled, and from the lowest up
  std::vector<Pair> dissimilar_pairs_, unequal_pairs_;
};

}  // namespace pyplace
