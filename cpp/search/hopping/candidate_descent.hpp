// Finds a local optimum among candidates: each station in turn takes the best free site, until none
// can do better.
#pragma once

#include <cstdint>
#include <unordered_set>

#include "search/moves/moves.hpp"
#include "search/plan.hpp"

namespace pyplace {

class CandidateDescent : SearchContext {
 public:
  CandidateDescent(const SearchContext& context, Moves& moves)
      : SearchContext(context), moves_(moves), neighbours_(moves.spots().size()) {}

  // It may give up, and return no plan, once the optimum cannot cost less than `cutoff`.
  // Unless `tries_every_site`, a station on a long list tries only the sites that are nearest.
  Plan run(const Placement& start, double cutoff, bool tries_every_site);

 private:
  bool take_turns(Placement&, int stage, double cutoff, bool tries_every_site);
  void take_best_site(Placement&, std::size_t m, bool tries_every_site);

  Moves& moves_;
  Placement poses_;
  std::vector<std::vector<std::size_t>> neighbours_;  // of each site, found when first needed
  std::unordered_set<std::uint64_t> optima_;          // hashes of where earlier descents ended
};

}  // namespace pyplace
