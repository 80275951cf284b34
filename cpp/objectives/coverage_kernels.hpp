// The hot loops of coverage: who hears each target, and whether its fix meets the goal.
#pragma once

#include <cstdint>

#include "base/dispatch.hpp"
#include "links/station.hpp"

namespace pyplace {

// What some stations make of each target. After the information come the mean number that hear
// it, counted no further than a fix needs, and then the chance that at least 1, 2, ... do.
constexpr std::size_t kHeardColumn = kInformationColumns;

// One look at each of some targets.
struct Looks {
  Sensor sensor;
  Goal goal;
  double vertical;
  // Either each look draws its fading and the direction of its error, which is exact on average,
  // or it takes a smooth approximation of the mean over both.
  bool drawn;
  std::uint64_t seed;
  ColumnSpan directions;  // three columns of unit vectors, if drawn
  // A look's loss is its chance to miss, less these small rewards that guide a search: for each
  // station that is heard, and for an error that is small beside the goal.
  double credit, margin;
};

// The kPadding targets from `begin` on, which stand for `scale` times their weight.
struct Block {
  std::size_t begin;
  double scale;
};

struct CoverageKernels {
  // Adds station m to a tally.
  void (*add)(const Looks&, PointSpan, StationSpan, std::size_t m, ColumnSpan tally);
  void (*losses)(const Looks&, PointSpan, ColumnSpan tally, double* out);
  // How the sum of those losses over some blocks changes when moves[i] joins as station m.
  double (*change)(const Looks&, PointSpan, const Block* first, const Block* last, ColumnSpan tally,
                   const double* losses, StationSpan moves, std::size_t i, std::size_t m);
};

}  // namespace pyplace
