// What pairs of stations add to a look: their information, and the stations that only they hear.
//
// A drawn look follows `ranges_from_pairs` exactly. The smooth estimate takes each station to be
// heard or not on its own, and thins out those that only pairs hear until they are no more, on
// average, than the pairs that are heard.
#pragma once

#include "objectives/hearing_counts.hpp"
#include "sensors/pair_model.hpp"

namespace pyplace {
namespace {

// A station that is in none of the evidence, if any, and the chance that it hears its own signal.
struct Arrival {
  const Newcomer* newcomer = nullptr;
  Pack chance{};
};

template <Fading kFading, bool kWalls>
struct WithPairs {
  [[gnu::flatten, gnu::noinline]] static Hearing run(const Looks& looks, const PointSpan& points,
                                                     std::size_t k, const Evidence& evidence,
                                                     const Arrival& arrival, const SumsAt& at) {
    struct {
      Pack own, through_pairs;
    } chances[kMostPaired + 1];
    std::size_t kinds[kMostPaired + 1], count = 0;
    Pack unheard_alone{};
    const auto keep = [&](const PairEnd& end, Pack own, Pack through_pairs) {
      kinds[count] = end.sensor->kind, chances[count++] = {own, through_pairs};
      unheard_alone += through_pairs;
    };
    const Joiner* joiner = arrival.newcomer ? arrival.newcomer->joiner : nullptr;
    const PairTable table = *evidence.pairs;
    const PairTotals totals = sum_pairs<kFading, kWalls>(table, points, k, joiner, keep);
    if (looks.goal.horizontal < kInfinity || looks.goal.vertical < kInfinity)
      add_totals<kWalls>(totals, at.sums, at.wall_column, at.row);
    if (looks.bend_column) {
      Bends bends = load_bends(at.sums, at.bend_column, at.row, false);
      bends.with_gradient =
          plus_scaled(bends.with_gradient, Pack{} + 1, totals.bends.with_gradient);
      bends.squared += totals.bends.squared;
      store_bends(at.sums, at.bend_column, at.row, false, bends);
    }

    alignas(Pack) double entries[kMostCountsWithPairs * kLanes];
    const ColumnSpan columns{entries, kLanes};
    for (std::size_t i = 0; i <= looks.fix_column; ++i)
      store(columns, i, 0, load(evidence.counts, i, k));
    const HearingCounts counts(looks, columns, 0);
    if (arrival.newcomer && !joiner) counts.add(arrival.newcomer->station.kind, arrival.chance);
    Pack left = ranges_from_pairs(unheard_alone, larger<Pack>(totals.heard, Pack{}));
    const Pack thinning = left / (unheard_alone + 1e-100);
    for (std::size_t i = 0; i < count; ++i) {
      const Pack wanted = chances[i].through_pairs;
      const Pack taken = kFading == Fading::kDrawn ? smaller(wanted, left) : wanted * thinning;
      counts.add_either(kinds[i], chances[i].own, taken), left -= taken;
    }
    return counts.now();
  }
};

// Adds the pairs to the sums of the pack of targets at k, which hold every station's own link.
// Returns how well all the stations hear.
inline Hearing with_pairs(const Looks& looks, const PointSpan& points, std::size_t k,
                          const Evidence& evidence, const Arrival& arrival, const SumsAt& at) {
  return loop_for<WithPairs>(*evidence.pairs)(looks, points, k, evidence, arrival, at);
}

}  // namespace
}  // namespace pyplace
