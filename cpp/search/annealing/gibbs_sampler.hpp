// The inner loop of annealing. In one sweep, each station in turn scores some random poses and
// takes one of them, with a chance in proportion to exp(-cost / temperature).
#pragma once

#include "search/moves/moves.hpp"

namespace pyplace {

// What a well-placed station is worth: the mean rise in cost when it jumps to a random spot.
// `mild` leaves out the jumps that cost a location its fix, and can be far smaller than `all`.
struct StationWorth {
  double all = 0, mild = 0;
};

class GibbsSampler : SearchContext {
 public:
  GibbsSampler(const SearchContext& context, Moves& moves)
      : SearchContext(context), moves_(moves) {}

  StationWorth sweep(Placement&, const Schedule&, double step_size, double temperature);
  // One station's part of a sweep.
  void resample(Placement&, std::size_t m, const Schedule&, double step_size, double temperature);
  // Station m takes the best of some other poses that cost at most `unspent` more, if it finds any.
  // Returns the cost that ranked it.
  double move_away(Placement&, std::size_t m, const Schedule&, double step_size, double unspent);
  // Makes the schedule's sweeps, ever cooler. After each it calls `report` with the share done.
  void cool(Placement&, const Schedule&, double first_temperature, const StationWorth&,
            const std::function<void(double)>& report);

 private:
  void propose(const Placement&, std::size_t m, const Schedule&, double step_size, double unspent);
  void try_swaps(Placement&);
  void try_site_moves(Placement&, double step_size);
  void try_upgrades(Placement&, const Schedule&, double step_size);

  Moves& moves_;
  Placement poses_;  // for one station: as it stands, then after each step, then after each jump
  std::size_t first_jump_ = 0;
  std::vector<double> costs_;
};

}  // namespace pyplace
