// Counts one area's draws tile by tile. A tile knows only the stations that can reach it, so that
// moving a station costs only the draws within its reach, however large the floor.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "base/random.hpp"
#include "objectives/coverage_counter.hpp"

namespace pyplace {

// The cases that a plan is judged on: all its stations working or, with a spare, the loss of each.
inline std::size_t case_count(const Goal& goal, const Placement& stations) {
  return goal.spare ? larger<std::size_t>(stations.size(), 1) : 1;
}

class CoverageTiles {
 public:
  // Tiles are at most `widest` across, unless they would then hold too few draws. If that is
  // infinite there is one tile, which counts every station.
  CoverageTiles(const Scene&, const Points& draws, CoverageCounter::Settings, double widest,
                ThreadPool&, WorkMeter&);

  // Writes the area's loss in each case.
  void losses(const Placement&, double* out);
  // Writes its loss with each station taken out of the plan, and all the others working. Last comes
  // its loss with none taken out.
  void losses_without_each(const Placement&, double* out);
  // Writes the losses of all cases for each move in turn, with that move in place of station m.
  // They are estimated from one draw in `thinning`, or from all if that is 1.
  void losses_with(const Placement&, std::size_t m, const Placement& moves, std::size_t thinning,
                   double* out);

  // A draw, picked in proportion to its loss when it was last counted.
  Point3 draw_miss(Random&) const;
  // The share of the draws that a station in their midst has to be counted on.
  double share_in_reach() const { return share_in_reach_; }

 private:
  struct Tile {
    Points draws;
    Box box;
    double weight = 0;
    // Tiles are counted side by side, so each has one thread and counts its own work.
    ThreadPool alone{1};
    WorkMeter meter{{}, kInfinity};
    double work_reported = 0;
    std::optional<CoverageCounter> counter;

    // The stations in reach, and their numbers in the plan.
    Placement stations;
    std::vector<std::size_t> numbers;
    // Its loss with them all, after each fails, and with each taken out. Empty until it is counted.
    std::optional<double> whole;
    std::vector<double> after_failure, after_removal;
    double latest_loss = 1;

    // Of one call of `losses_with`: the moves in reach and their numbers. Then a row for the
    // failure of each station, and a last for none: the loss without m, and each move's change.
    Placement moves;
    std::vector<std::size_t> move_numbers;
    std::vector<double> rows, with_moves;
  };

  void split(std::vector<Point3> draws, double weight, double widest);
  bool reaches(const Station&, const Tile&) const;
  void hold(const Placement&);
  template <class Wants, class Count>
  void count_tiles(const Wants&, const Count&);
  bool is_counted(const Tile&) const;
  void count(Tile&) const;
  void count_moves(Tile&, std::size_t m, std::size_t thinning) const;

  const Scene& scene_;
  ThreadPool& pool_;
  WorkMeter& meter_;
  const bool is_local_;
  std::deque<Tile> tiles_;
  double share_in_reach_ = 1;
  Placement held_;
  double latest_loss_ = 1;
  std::vector<Tile*> due_;
};

}  // namespace pyplace
