// The loops over pairs of stations; see pair_law.hpp.
//
// They work on a table that holds, for each point, every station's leg and the sums over all pairs.
// A station joins or leaves it by adding or taking off its own pairs, which takes time in
// proportion to the number of stations.
#pragma once

#include "sensors/pair_law.hpp"

namespace pyplace {

// How a link's signal is taken: at its mean SNR and always heard, or as one look finds it.
enum class Fading { kIgnored, kAveraged, kDrawn };

// A pack of points takes kPairSumColumns, and kLegColumns for each slot. Walls double both.
constexpr std::size_t kPairSumColumns = 11, kLegColumns = 8;

struct PairTable {
  Fading fading;
  std::uint64_t seed;  // of the looks
  bool has_walls;      // whether they add errors
  bool locates;        // whether it holds the locator's sums, rather than the information
  // The stations in the table. Each one's number is its slot.
  const PairEnd* ends;
  std::size_t count;
  std::size_t slots, first_point, columns;
  double* entries;        // pack by pack, all its columns together
  std::uint8_t* is_live;  // by pack and slot: whether any of its links is
};

// A station that is not in the table.
struct Joiner {
  PairEnd end;
  const Station& station;
  LinkStates states;
};

struct PairKernels {
  // Neither of these changes `ends`, which must not list that station.
  void (*join)(const PairTable&, PointSpan, const Joiner&);
  void (*leave)(const PairTable&, PointSpan, const PairEnd&);
  // Must follow any number of those, before the table is read.
  void (*settle)(const PairTable&, PointSpan);
  // Adds the sums over all pairs to the columns, with the pairs of a further station unless null.
  void (*add)(const PairTable&, PointSpan, const Joiner*, ColumnSpan out, std::size_t wall_column);
  // The sum of weight_k times the pairs' information at point k.
  Matrix3 (*weighted_information)(const PairTable&, PointSpan);
  // What one station's pairs add to InformationLoops::slopes. It is in the table.
  Slope (*slope)(const PairTable&, PointSpan, const Joiner&, ColumnSpan g, std::size_t wall_column);
  // Writes `ranges_from_pairs` for each point of a table of drawn looks.
  void (*count_ranges)(const PairTable&, PointSpan, double* out);
};

}  // namespace pyplace
