#include "sensors/pair_kernels.hpp"

#include "sensors/kind_loops.hpp"
#include "sensors/pair_model.hpp"

namespace pyplace {
namespace {

// Minus the logarithm of the chance that a pair is not heard. A drawn one just counts.
template <Fading kFading>
inline Pack audibility_of(Pack chance) {
  return kFading == Fading::kAveraged ? minus_log(larger<Pack>(1 - chance, Pack{} + 1e-12))
                                      : chance;
}

// What rounding leaves behind when pairs are taken off must not pass for information, or make a
// variance negative.
inline void clear_residue(PairTotals& totals) {
  const Pack kept = totals.heard > 1e-12 ? Pack{} + 1 : Pack{};
  Symmetric<Pack>& m = totals.matrix = scaled(totals.matrix, kept);
  m.xx = magnitude(m.xx), m.yy = magnitude(m.yy), m.zz = magnitude(m.zz);
  totals.bends.with_gradient = scaled(totals.bends.with_gradient, kept);
  totals.bends.squared *= kept;
}

// Adds the pairs of a station whose leg is in its slot, or with a sign of -1 takes them off.
template <Fading kFading, bool kWalls>
inline void exchange(const PairTable& table, std::size_t k, const PairEnd& own_end, double sign) {
  const PairRecord<kWalls> record(table, k);
  if (!record.is_live(own_end)) return;
  const Slot<kWalls> own_slot = record.slot(own_end);
  const Leg<Pack> own = own_slot.leg();
  PairTotals totals = record.totals();
  Pack audibility{};
  Vector3<Pack> leverage{};
  for (const PairEnd* end = table.ends; end != table.ends + table.count; ++end) {
    if (!record.is_live(*end)) continue;
    const Slot<kWalls> slot = record.slot(*end);
    const Leg<Pack> leg = slot.leg();
    const PairTerms<Pack> pair = pair_terms<kFading, kWalls>(table, k, own_end, own, *end, leg);
    totals.add<kWalls>(pair, 0.5 * (own.bend + leg.bend), sign);
    const Pack step = sign * audibility_of<kFading>(pair.chance);
    slot.set_audibility(slot.audibility() + step), audibility += step;
    const Pack half = 0.5 * sign * pair.terms.weight;
    slot.set_leverage(plus_scaled(slot.leverage(), half, pair.gradient));
    leverage = plus_scaled(leverage, half, pair.gradient);
  }
  own_slot.set_audibility(audibility), own_slot.set_leverage(leverage);
  if (sign < 0) clear_residue(totals);
  record.set_totals(totals);
}

template <Fading kFading, bool kWalls>
struct Join {
  [[gnu::flatten]] static void run(const PairTable table, PointSpan points, const Joiner joiner) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      const PairRecord<kWalls> record(table, k);
      if (table.count == 0) record.set_totals(PairTotals{});
      const Link link{*joiner.end.sensor, joiner.station, joiner.states, points, k};
      if (!(record.is_live(joiner.end) = !link.is_wholly_dead())) continue;
      record.slot(joiner.end)
          .set_leg(leg_of<kFading, kWalls>(table, link, path_of(link), joiner.end.number));
      exchange<kFading, kWalls>(table, k, joiner.end, 1);
    }
  }
};

template <Fading kFading, bool kWalls>
struct Leave {
  [[gnu::flatten]] static void run(const PairTable table, PointSpan points, const PairEnd end) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes)
      exchange<kFading, kWalls>(table, k, end, -1);
  }
};

template <Fading kFading, bool kWalls>
struct Settle {
  static void run(const PairTable table, PointSpan points) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      const PairRecord<kWalls> record(table, k);
      if (table.count == 0) record.set_totals(PairTotals{});
      for (const PairEnd* end = table.ends; end != table.ends + table.count; ++end) {
        if (!record.is_live(*end)) continue;
        const Slot<kWalls> slot = record.slot(*end);
        const Pack sum = larger<Pack>(slot.audibility(), Pack{});
        slot.set_unheard(kFading == Fading::kAveraged ? exponential(-sum)
                         : sum > 0                    ? Pack{}
                                                      : Pack{} + 1);
      }
    }
  }
};

inline void ignore_hearing(const PairEnd&, Pack, Pack) {}

template <Fading kFading, bool kWalls>
struct Add {
  [[gnu::flatten]] static void run(const PairTable table, PointSpan points, const Joiner* joiner,
                                   ColumnSpan out, std::size_t wall_column) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes)
      add_totals<kWalls>(sum_pairs<kFading, kWalls>(table, points, k, joiner, ignore_hearing), out,
                         table.locates ? wall_column : 0, k);
  }
};

void join(const PairTable& table, PointSpan points, const Joiner& joiner) {
  loop_for<Join>(table)(table, points, joiner);
}

void leave(const PairTable& table, PointSpan points, const PairEnd& end) {
  loop_for<Leave>(table)(table, points, end);
}

void settle(const PairTable& table, PointSpan points) { loop_for<Settle>(table)(table, points); }

void add(const PairTable& table, PointSpan points, const Joiner* joiner, ColumnSpan out,
         std::size_t wall_column) {
  loop_for<Add>(table)(table, points, joiner, out, wall_column);
}

Matrix3 weighted_information(const PairTable& table, PointSpan points) {
  Symmetric<Pack> sum{};
  // A record starts with its matrix, with walls or without.
  for (std::size_t k = points.begin; k < points.end; k += kLanes)
    sum = sum + scaled(PairRecord<false>(table, k).totals().matrix, load(points.weight + k));
  return total(sum);
}

inline Dual along(const Vector3<Dual>& a, const Vector3<Pack>& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

// As LinkModel::slope, for all the pairs of one station.
template <bool kWalls>
[[gnu::flatten]] Slope slope_of(const PairTable& table, PointSpan points, const Joiner& joiner,
                                ColumnSpan g, std::size_t wall_column) {
  const bool locates = kWalls && table.locates;
  return weighted_slope(points, [&](std::size_t k) {
    const PairRecord<kWalls> record(table, k);
    if (!record.is_live(joiner.end)) return Vector3<Pack>{};
    const Link link{*joiner.end.sensor, joiner.station, joiner.states, points, k};
    const Leg<Dual> own =
        leg_of<Fading::kIgnored, kWalls>(table, link, varying_path_of(link), joiner.end.number);
    const Symmetric<Pack> by_matrix = load_matrix(g, k);
    const WallSums by_walls = locates ? load_walls(g, wall_column, k) : WallSums{};
    // Half the gradient of the mean square in a station's b, with or without its own link's part.
    const auto by_leverage = [&](const Slot<kWalls>& slot, double own_share) {
      const Leg<Pack> leg = slot.leg();
      const Vector3<Pack> b = plus_scaled(slot.leverage(), own_share * leg.own_weight, leg.unit);
      return scaled(times<Pack, Pack>(by_walls.scatter, b), leg.excess.spread);
    };
    const Slot<kWalls> own_slot = record.slot(joiner.end);
    Dual sum{};
    if (locates) sum = own.own_weight * along(own.unit, by_leverage(own_slot, 0)) * -2.0;
    for (const PairEnd* end = table.ends; end != table.ends + table.count; ++end) {
      if (end->number == joiner.end.number || !record.is_live(*end)) continue;
      const Slot<kWalls> slot = record.slot(*end);
      const auto [chance, gradient, terms] =
          pair_terms<Fading::kIgnored, kWalls>(table, k, joiner.end, own, *end, slot.leg());
      sum = sum + terms.weight * dot(times(by_matrix, gradient), gradient);
      if (!locates) continue;
      const Vector3<Pack> by_both =
          plus_scaled(by_leverage(own_slot, 1), Pack{} + 1, by_leverage(slot, 1));
      sum = sum -
            (terms.weight + terms.scatter) * dot(times(by_walls.scatter, gradient), gradient) -
            terms.pull * along(gradient, by_walls.pull) * 2.0 -
            terms.weight * along(gradient, by_both);
    }
    return sum.slope;
  });
}

Slope slope(const PairTable& table, PointSpan points, const Joiner& joiner, ColumnSpan g,
            std::size_t wall_column) {
  return (table.has_walls ? slope_of<true> : slope_of<false>)(table, points, joiner, g,
                                                              wall_column);
}

template <bool kWalls>
void count_ranges_of(const PairTable& table, PointSpan points, double* out) {
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    Pack stations{};
    const auto count = [&](const PairEnd&, Pack, Pack through_pairs) { stations += through_pairs; };
    const Pack heard = sum_pairs<Fading::kDrawn, kWalls>(table, points, k, nullptr, count).heard;
    store(out + k, ranges_from_pairs(stations, heard));
  }
}

void count_ranges(const PairTable& table, PointSpan points, double* out) {
  (table.has_walls ? count_ranges_of<true> : count_ranges_of<false>)(table, points, out);
}

}  // namespace

PYPLACE_EXPORT_KERNELS(PairKernels,
                       {join, leave, settle, add, weighted_information, slope, count_ranges})

}  // namespace pyplace
