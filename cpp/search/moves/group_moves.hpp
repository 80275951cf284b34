// The moves that change several stations at once. Basin hopping descends from what they give, and
// annealing cools it. What they give may break any rule.
#pragma once

#include <vector>

#include "search/moves/moves.hpp"

namespace pyplace {

class GroupMoves : SearchContext {
 public:
  GroupMoves(const SearchContext&, Moves&);

  // The start that the caller gave.
  Placement given_start() const;
  // Stations scattered over the locations. Usually each then moves to where it helps most.
  Placement scattered_start();
  // Every station in a ring around one location.
  Placement gathered_start(const Point3& location);

  // After one station is relocated or aimed anew, or a few are scattered, gathered or nudged.
  Placement displaced(Placement);
  // After some unlike stations exchange spots. There must be a pair of them.
  Placement reordered(Placement);
  // The poses of one placement on one side of a random line, and the other's on the other side.
  // The pose that had the lowest station gets the lowest, and so on.
  Placement crossed(const Placement&, const Placement&);

 private:
  using Group = std::vector<std::size_t>;

  // That many free stations, in random order.
  Group choose(std::size_t count);
  void scatter(Placement&, const Group&, bool then_relocate);
  void gather(Placement&, const Group&, const Point3& location);
  void put_beside(Placement&, std::size_t m, const Point3& location, const Point2& direction);

  Moves& moves_;
  Group shuffled_ = site.free_stations();
  Group by_rank_ = site.free_stations();  // by kind, by height, and then by radio
};

}  // namespace pyplace
