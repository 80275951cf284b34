// The hot loops of coverage: who hears each target, and whether its fix meets the goal.
#pragma once

#include <cstdint>

#include "sensors/fix_rule.hpp"

namespace pyplace {

// What some stations have learnt of each target.
struct Evidence {
  ColumnSpan information;
  // Column 0 is the mean number of stations that hear it, counted up to the number that a fix
  // needs. Column n is the chance that at least n do.
  ColumnSpan counts;
};

// The settings of one look at each of some targets.
struct Looks {
  Goal goal;
  double vertical;
  // If set, each look draws its fading and the direction of its error, which is exact on average.
  // Otherwise it takes a smooth approximation of the mean over both.
  bool drawn;
  std::uint64_t seed;
  ColumnSpan directions;  // three columns of unit vectors, if drawn
  // A look's loss is its chance to miss the goal, less two small rewards that guide a search.
  double credit;  // for each station that hears the target
  double margin;  // for an error that is well within the goal
};

// A station that joins the others. Its number in the placement picks its draws of fading.
struct Newcomer {
  const Sensor& sensor;
  const Station& station;
  LinkStates states;
  std::size_t number;
};

// The kPadding targets from `begin` on. In a sample, they stand for `scale` times their weight.
struct Block {
  std::size_t begin;
  double scale;
};

struct CoverageKernels {
  void (*add)(const Looks&, PointSpan, const Newcomer&, Evidence);
  void (*losses)(const Looks&, PointSpan, Evidence, double* out);
  // How much the weighted sum of those losses over some blocks would change with the newcomer.
  double (*change)(const Looks&, PointSpan, const Block* first, const Block* last, const Newcomer&,
                   Evidence, const double* losses);
};

}  // namespace pyplace
