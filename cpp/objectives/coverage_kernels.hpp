// The hot loops of coverage: who hears each target, and whether its fix meets the goal.
#pragma once

#include <cstdint>

#include "sensors/fix_rule.hpp"
#include "sensors/pair_kernels.hpp"

namespace pyplace {

class Obstacles;
// Obstacles::ground, out of line so that the kernels may call it.
double ground_at(const Obstacles&, double x, double y);

// What some stations have learnt of each target.
struct Evidence {
  ColumnSpan information;
  // Column 0 is the mean number of stations that hear it, counted up to the number that a fix
  // needs. Column n is the chance that at least n do. With FixStates, it is instead the chance of
  // state n, and column 0 is the mean progress, on the same scale as before.
  ColumnSpan counts;
  // If stations pair, the sums over their pairs. The counts then leave out every station that does.
  const PairTable* pairs = nullptr;
};

// Where the sums of one pack of targets are: its matrices in this row, and its Bends and WallSums
// from these columns on.
struct SumsAt {
  ColumnSpan sums;
  std::size_t row, bend_column, wall_column;
};

// The settings of one look at each of some targets.
struct Looks {
  Goal goal;
  double vertical;
  // If set, each look draws its fading, the excess of each range through walls and the direction
  // of its error, which is exact on average. Otherwise it takes a smooth approximation of the mean.
  bool drawn;
  std::uint64_t seed;
  ColumnSpan directions;  // three columns of unit vectors, if drawn
  // A look's loss is its chance to miss the goal, less two small rewards that guide a search.
  double credit;  // for each station that hears the target
  double margin;  // for an error that is well within the goal
  // For mirror positions; see coverage_mirror.hpp.
  std::size_t bend_column;  // the first of the Bends in the information, or 0 to count no mirror
  bool has_clock;
  Point3 low, high;          // the corners of the scene's extent, with z above the ground
  const Obstacles* terrain;  // null on level ground
  std::size_t wall_column;   // as in Sensor
  std::size_t fix_column;    // the last of the counts, which is the chance of a fix
  // The tables of FixStates, or null if it is enough to count the stations.
  const std::size_t* next_state;
  const double* progress;
  std::size_t pair_kind;  // the row of `next_state` for a station that only its pairs hear
};

// Where stations pair, the counts of one pack of targets are kept on the stack.
constexpr std::size_t kMostCountsWithPairs = 512;

// The stations behind some Evidence, whose beams and sectors may tell a target from its mirror
// position. With no sensors, only their measurements do.
struct Listeners {
  const Sensor* sensors = nullptr;
  StationSpan stations{};
  std::size_t left_out = 0;
};

// A station that joins the others. Its number in the placement picks its draws of fading.
struct Newcomer {
  const Sensor& sensor;
  const Station& station;
  LinkStates states;
  std::size_t number;
  const Joiner* joiner = nullptr;  // if it pairs with them
};

// The kPadding targets from `begin` on. In a sample, they stand for `scale` times their weight.
struct Block {
  std::size_t begin;
  double scale;
};

struct Losses {
  double *all, *mirrored;  // by look: its loss, and the part that is due to a mirror position
  // By block: whether every look has a fix with no rival. One more station can then bring none.
  std::uint8_t* is_settled;
};

struct CoverageKernels {
  void (*add)(const Looks&, PointSpan, const Newcomer&, Evidence);
  // Adds the pairs to a copy of the evidence, which `losses` can then take. Of its counts, only the
  // first and the last are brought up to date.
  void (*add_pairs)(const Looks&, PointSpan, Evidence);
  void (*losses)(const Looks&, PointSpan, Evidence, const Listeners&, Losses out);
  // How much the weighted sum of those losses over some blocks would change with the newcomer.
  double (*change)(const Looks&, PointSpan, const Block* first, const Block* last, const Newcomer&,
                   Evidence, const double* losses);
};

}  // namespace pyplace
