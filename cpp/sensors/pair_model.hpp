// What the pairs in a PairTable add up to at one pack of points.
//
// A wall lengthens a leg once, for every link that takes that leg. So those errors are not
// independent. With w and g as in wall_error.hpp, a leg's error e moves the fix by C b e, where b
// is the sum of w g over the station's own link and of w g / 2 over its pairs. D therefore gains b
// b^T times the variance of e, in place of each link's own term.
#pragma once

#include "sensors/echo_law.hpp"
#include "sensors/pair_kernels.hpp"

namespace pyplace {
namespace {

// One station's path to the points. With dual numbers, its slopes are those of a Path.
template <class T>
struct Leg {
  Vector3<T> unit;
  T amplitude;  // as in PairLaw::snr; 0 where the link is dead
  Pack bend, own_chance;
  // These only where walls add errors.
  Crossings<Pack> crossed;
  Excess excess;
  T own_weight;  // that the locator gives its own echo's range
};

// A list of measurements that keeps only the weight of the range.
template <class T>
struct RangeWeight {
  T weight{};

  void range(const T& given) { weight = given; }
  void angle(Quantity, const Vector3<T>&, const T&) {}
};

// How much a link counts for, given its chance of being heard; see LinkModel::add_look.
inline Pack share_of(Pack chance) { return chance * chance; }

template <Fading kFading, bool kWalls, class T>
inline Leg<T> leg_of(const PairTable& table, const Link& link, const Path<T>& path,
                     std::size_t number) {
  const Echo<T> echo(link, path);
  const LinkModel<Echo>::Passage passage(link);
  const T snr = echo.snr() * passage.power_left;
  Leg<T> leg{};
  leg.unit = path.unit, leg.amplitude = root(snr) * passage.live;
  leg.bend = 0.5 * root(value_of(path.inverse)), leg.own_chance = passage.live;
  leg.crossed = passage.crossed, leg.excess = {passage.crossed.delay, passage.crossed.variance};
  T power = snr;
  if constexpr (kFading != Fading::kIgnored) {
    constexpr bool kDrawn = kFading == Fading::kDrawn;
    const Reception own(link.sensor, true, snr, passage.live, kDrawn,
                        fading_seed(table.seed, number) + link.k);
    power = own.power, leg.own_chance = own.chance;
    if (kWalls && kDrawn) leg.excess = drawn_excess(passage.crossed, own.counter + kExcessStream);
  }
  if constexpr (kWalls) {
    RangeWeight<T> range;
    echo.measure(power, range);
    leg.own_weight = mean_wall_terms(link.sensor, range.weight, passage.crossed).weight *
                     share_of(leg.own_chance);
  }
  return leg;
}

// What one pair measures in a look, scaled by its share.
template <class T>
struct PairTerms {
  Pack chance;
  Vector3<T> gradient;
  WallTerms<T> terms;
};

template <Fading kFading, bool kWalls, class T>
inline PairTerms<T> pair_terms(const PairTable& table, std::size_t k, const PairEnd& a_end,
                               const Leg<T>& a, const PairEnd& b_end, const Leg<Pack>& b) {
  const PairLaw law(a_end, b_end);
  T power = PairLaw::snr(a.amplitude, b.amplitude);
  Pack chance = value_of(power) > 0 ? Pack{} + 1 : Pack{};
  if constexpr (kFading != Fading::kIgnored) {
    // Either order gives the same draws, and no station's own.
    const std::uint64_t low = smaller(a_end.number, b_end.number);
    const std::uint64_t high = larger(a_end.number, b_end.number);
    const Reception signal(law, true, power, chance, kFading == Fading::kDrawn,
                           fading_seed(table.seed, high << 12 | low) + k);
    power = signal.power, chance = signal.chance;
  }
  const T clear = law.weight(power);
  WallTerms<T> terms{clear, T{}, T{}, T{}};
  if constexpr (kWalls) {
    const Crossings<Pack> crossed = PairLaw::crossed(a.crossed, b.crossed);
    const Pack excess = 0.5 * (a.excess.length + b.excess.length);
    if (table.locates)
      terms = wall_terms(law.locator, clear, crossed, excess, Pack{});
    else
      terms.weight = with_variance(clear, crossed.variance);
  }
  const Pack share = share_of(chance);
  return {chance,
          {(a.unit.x + b.unit.x) * 0.5, (a.unit.y + b.unit.y) * 0.5, (a.unit.z + b.unit.z) * 0.5},
          {terms.weight * share, terms.scatter * share, terms.pull * share, terms.underrating}};
}

// Sums over pairs.
struct PairTotals {
  Symmetric<Pack> matrix;
  Pack heard;  // the mean number of them that are
  Bends bends;
  WallSums walls;

  // `sign` is 1 to add the pair, or -1 to take it off.
  template <bool kWalls>
  void add(const PairTerms<Pack>& pair, Pack bend, double sign) {
    const auto& [chance, gradient, terms] = pair;
    const Pack weight = sign * terms.weight;
    heard += sign * chance;
    add_outer(matrix, weight, gradient);
    bends.with_gradient = plus_scaled(bends.with_gradient, weight * bend, gradient);
    bends.squared += weight * bend * bend;
    if constexpr (!kWalls) return;
    add_range(walls, {weight, sign * terms.scatter, sign * terms.pull, Pack{}}, gradient);
    walls.underrating += terms.underrating * weight * dot(gradient, gradient);
  }
};

// One station's columns of the table, at one pack of points.
template <bool kWalls>
class Slot {
 public:
  explicit Slot(double* entries) : at_{entries, kLanes} {}

  Leg<Pack> leg() const {
    Leg<Pack> leg{};
    leg.unit = load_vector(at_, kUnit, 0), leg.amplitude = get(kAmplitude);
    leg.bend = get(kBend), leg.own_chance = get(kOwnChance);
    if constexpr (!kWalls) return leg;
    leg.crossed = {Pack{}, get(kDelay), get(kVariance)};
    leg.excess = {get(kExcess), get(kSpread)}, leg.own_weight = get(kOwnWeight);
    return leg;
  }
  void set_leg(const Leg<Pack>& leg) const {
    store_vector(at_, kUnit, 0, leg.unit), set(kAmplitude, leg.amplitude);
    set(kBend, leg.bend), set(kOwnChance, leg.own_chance);
    if constexpr (!kWalls) return;
    set(kDelay, leg.crossed.delay), set(kVariance, leg.crossed.variance);
    set(kExcess, leg.excess.length), set(kSpread, leg.excess.spread);
    set(kOwnWeight, leg.own_weight);
  }

  // The chance that none of its pairs is heard, and minus the logarithm of that, which is a sum.
  Pack unheard() const { return get(kUnheard); }
  void set_unheard(Pack chance) const { set(kUnheard, chance); }
  Pack audibility() const { return get(kAudibility); }
  void set_audibility(Pack sum) const { set(kAudibility, sum); }
  // Its pairs' part of b, as above.
  Vector3<Pack> leverage() const {
    return kWalls ? load_vector(at_, kLeverage, 0) : Vector3<Pack>{};
  }
  void set_leverage(const Vector3<Pack>& sum) const {
    if (kWalls) store_vector(at_, kLeverage, 0, sum);
  }

 private:
  enum : std::size_t { kUnit, kAmplitude = 3, kBend, kOwnChance, kUnheard, kAudibility };
  enum : std::size_t { kDelay = kLegColumns, kVariance, kExcess, kSpread, kOwnWeight, kLeverage };

  Pack get(std::size_t column) const { return load(at_, column, 0); }
  void set(std::size_t column, Pack pack) const { store(at_, column, 0, pack); }

  ColumnSpan at_;
};

// The table at the pack of points that starts at k.
template <bool kWalls>
class PairRecord {
 public:
  PairRecord(const PairTable& table, std::size_t k)
      : sums_{table.entries + (k - table.first_point) * table.columns, kLanes},
        is_live_(table.is_live + (k - table.first_point) / kLanes * table.slots) {}

  std::uint8_t& is_live(const PairEnd& end) const { return is_live_[end.number]; }
  Slot<kWalls> slot(const PairEnd& end) const {
    const std::size_t first = (kWalls ? 2 : 1) * (kPairSumColumns + end.number * kLegColumns);
    return Slot<kWalls>(from_column(sums_, first).data);
  }

  PairTotals totals() const {
    return {load_matrix(sums_, 0), load(sums_, kHeard, 0), load_bends(sums_, kBends, 0, false),
            kWalls ? load_walls(sums_, kPairSumColumns, 0) : WallSums{}};
  }
  void set_totals(const PairTotals& totals) const {
    store_matrix(sums_, 0, totals.matrix), store(sums_, kHeard, 0, totals.heard);
    store_bends(sums_, kBends, 0, false, totals.bends);
    if (kWalls) store_walls(sums_, kPairSumColumns, 0, totals.walls);
  }

 private:
  static constexpr std::size_t kHeard = kMatrixColumns, kBends = kHeard + 1;

  ColumnSpan sums_;
  std::uint8_t* is_live_;
};

// Adds what a leg's own error gives D through its pairs. Its own link has added the rest.
inline void add_shared_error(WallSums& walls, const Leg<Pack>& leg, const Vector3<Pack>& leverage) {
  const Vector3<Pack> half = plus_scaled(scaled(leverage, Pack{} + 0.5), leg.own_weight, leg.unit);
  add_both_outers(walls.scatter, scaled(half, leg.excess.spread), leverage);
}

// The sums over all pairs, with those of a further station unless it is null. For each station with
// a live link, it calls hears(end, chance of its own echo, chance that only pairs of it are heard).
template <Fading kFading, bool kWalls, class Hears>
inline PairTotals sum_pairs(const PairTable& table, const PointSpan& points, std::size_t k,
                            const Joiner* joiner, const Hears& hears) {
  const PairRecord<kWalls> record(table, k);
  PairTotals totals = record.totals();
  const auto finish = [&](const PairEnd& end, const Leg<Pack>& leg, Pack unheard,
                          const Vector3<Pack>& leverage) {
    if (kWalls && table.locates) add_shared_error(totals.walls, leg, leverage);
    hears(end, leg.own_chance, (1 - leg.own_chance) * (1 - unheard));
  };
  const PairEnd *const first = table.ends, *const last = first + table.count;
  if (!joiner) {
    for (const PairEnd* end = first; end != last; ++end)
      if (const Slot<kWalls> slot = record.slot(*end); record.is_live(*end))
        finish(*end, slot.leg(), slot.unheard(), slot.leverage());
    return totals;
  }
  const PairEnd own_end = joiner->end;
  const Link link{*own_end.sensor, joiner->station, joiner->states, points, k};
  const Leg<Pack> own = leg_of<kFading, kWalls>(table, link, path_of(link), own_end.number);
  Pack unheard = Pack{} + 1;
  Vector3<Pack> leverage{};
  for (const PairEnd* end = first; end != last; ++end) {
    if (!record.is_live(*end)) continue;
    const Slot<kWalls> slot = record.slot(*end);
    const Leg<Pack> leg = slot.leg();
    const PairTerms<Pack> pair = pair_terms<kFading, kWalls>(table, k, own_end, own, *end, leg);
    totals.add<kWalls>(pair, 0.5 * (own.bend + leg.bend), 1);
    const Pack half = 0.5 * pair.terms.weight;
    finish(*end, leg, slot.unheard() * (1 - pair.chance),
           plus_scaled(slot.leverage(), half, pair.gradient));
    // The small term keeps the product clear of slow subnormal numbers.
    unheard = unheard * (1 - pair.chance) + 1e-100;
    if (kWalls) leverage = plus_scaled(leverage, half, pair.gradient);
  }
  finish(own_end, own, unheard, leverage);
  return totals;
}

// Adds them to row k of the sums of the stations' own links, with any WallSums at that column.
template <bool kWalls>
inline void add_totals(const PairTotals& totals, const ColumnSpan& to, std::size_t wall_column,
                       std::size_t k) {
  store_matrix(to, k, load_matrix(to, k) + totals.matrix);
  if (!kWalls || !wall_column) return;
  const WallSums own = load_walls(to, wall_column, k);
  store_walls(
      to, wall_column, k,
      {own.scatter + totals.walls.scatter, plus_scaled(own.pull, Pack{} + 1, totals.walls.pull),
       own.underrating + totals.walls.underrating});
}

// Of the builds of `Loop<kFading, kWalls>::run`, the one that suits a table.
template <template <Fading, bool> class Loop>
inline auto loop_for(const PairTable& table) {
  constexpr decltype(&Loop<Fading::kDrawn, true>::run) kLoops[][2] = {
      {Loop<Fading::kIgnored, false>::run, Loop<Fading::kIgnored, true>::run},
      {Loop<Fading::kAveraged, false>::run, Loop<Fading::kAveraged, true>::run},
      {Loop<Fading::kDrawn, false>::run, Loop<Fading::kDrawn, true>::run}};
  return kLoops[static_cast<int>(table.fading)][table.has_walls];
}

}  // namespace
}  // namespace pyplace
