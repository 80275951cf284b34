// One sweep of annealing: each station in turn weighs some random poses, and takes one.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "objectives/objective.hpp"
#include "search/proposals.hpp"

namespace pyplace {

inline double between(double first, double last, double t) {
  return first * std::pow(last / first, t);
}

// A sweep gives each station one turn, in which it weighs this many steps and jumps.
struct Schedule {
  double sweeps;
  int steps, jumps;
  double first_size, last_size;  // of the steps

  double size_at(double t) const { return between(first_size, last_size, t); }
};

constexpr std::size_t kShortList = 64;  // Each turn weighs all of a list this short.
constexpr double kMoveOverhead = 100;   // in links

// The mean cost of moving a station to a random spot: of all such moves, and of those that cost no
// location its fix, which can be smaller by many powers of ten.
struct Worth {
  double all = 0, mild = 0;
};

class Sweeper {
 public:
  Sweeper(const Site&, Objective&, Proposals&, Random&, WorkMeter&);

  // The stations from this one on move or turn.
  std::size_t first() const { return first_; }
  // Whether it matters which free station takes which site.
  bool stations_differ() const { return !dissimilar_pairs_.empty(); }
  // From now on a sweep tries many swaps, and takes them by the temperature, not only for a gain.
  void swap_freely() { swaps_freely_ = true; }

  Worth sweep(Placement&, const Schedule&, double size, double temperature);
  // One station's part of a sweep. Returns where the jumps begin among the moves that it weighed.
  std::size_t turn(Placement&, std::size_t m, const Schedule&, double size, double temperature);
  // Two stations that differ trade places, whatever it costs. Empty if that would break a rule.
  Placement swapped(Placement);
  // So many sweeps try no swap, so that all can settle to a new order.
  void keep_order(int sweeps) { sweeps_without_swaps_ = sweeps; }

 private:
  std::size_t propose(const Placement&, std::size_t m, const Schedule&, double size,
                      double unspent);
  void try_swaps(Placement&, double temperature);
  void try_trades(Placement&, const Schedule&, double size);
  double move_to_best(Placement&, std::size_t m, const Schedule&, double size, double unspent);

  const Site& site_;
  Objective& objective_;
  Proposals& proposals_;
  Random& random_;
  WorkMeter& meter_;
  const std::size_t first_, count_;
  std::vector<std::pair<std::size_t, std::size_t>> dissimilar_pairs_;
  int sweeps_without_swaps_ = 0;
  bool swaps_freely_ = false;
  Placement moves_;
  std::vector<double> costs_;
};

}  // namespace pyplace
