// What one link adds to the information, by the law of its kind of sensor.
//
// A kind is a class template that derives from SensorKind<T>, and is built from a Link and its
// Path<T>. T is a pack of numbers for values, or of dual numbers for slopes. Its one other duty is
//   template <class List> void measure(const T& power, List& list) const;
// which calls list.range(weight) and list.angle(quantity, axis, weight) for what it measures. A
// weight is one over a variance, with no wall in the way. Each measurement adds weight * d d^T to
// the information, where d is its gradient in the target's position.
#pragma once

#include <type_traits>

#include "sensors/bends.hpp"
#include "sensors/link.hpp"
#include "sensors/wall_error.hpp"

namespace pyplace {
namespace {

// Added to a link's counter of fading, each gives that of another draw.
constexpr std::uint64_t kExcessStream = std::uint64_t{1} << 62,
                        kDetectionStream = kExcessStream / 2;

// The law for when a link is heard. A kind hides whichever of these defaults do not suit it.
template <class T>
struct SensorKind {
  // If the signal fades, it is heard when its power passes the sensor's threshold. Otherwise
  // every live link is heard. Either way, the sensor's detection probability applies too.
  static constexpr bool kFades = false;
  // Whether the ranges of all its stations share one unknown offset.
  static constexpr bool kHasClock = false;
  // Whether the axes of its angles lie across the line of sight; see Sensor::measures_direction.
  static constexpr bool kMeasuresDirection = false;

  static RangeLaw range_law(const Sensor&) { return RangeLaw::kNone; }
  // 1 where a link stays live after what it crossed, and otherwise 0.
  static Pack survives(const Link&, const Crossings<Pack>& crossed) {
    return crossed.loss_db + crossed.delay + crossed.variance > 0 ? Pack{} : Pack{} + 1;
  }
  T snr() const { return T{}; }  // with no wall in the way
  Vector3<T> forward() const { return Vector3<T>{}; }
};

// 1 / (1 / weight + variance)
template <class T, class Variance>
inline T with_variance(const T& weight, Variance variance) {
  return weight * reciprocal(weight * variance + 1.0);
}

// A link in one look: its chance of being heard, which is 0 or 1 if it is `drawn`, and its power.
struct Reception {
  Bits counter;
  Pack chance, power;

  // `receiver` gives the threshold and the detection probability.
  template <class Receiver>
  Reception(const Receiver& receiver, bool fades, Pack snr, Pack live, bool drawn,
            std::uint64_t first_counter)
      : counter(lane_numbers() + first_counter), chance(live), power(1 + snr) {
    // The geometric mean of a fade. Weak draws cost more than strong ones gain, so it is under 1.
    constexpr double kTypicalFade = 0.56;
    if (fades && drawn) {
      power *= exponential_draw(counter);
      chance = power > receiver.threshold ? chance : Pack{};
    } else if (fades) {
      chance *= exponential(-receiver.threshold / power);
      power = receiver.threshold + kTypicalFade * power;
    }
    const double detection = receiver.detection_probability;
    if (__builtin_expect(detection == 1, 1)) return;
    if (!drawn)
      chance *= detection;
    else
      chance = fraction_of(random_bits(counter + kDetectionStream)) <= detection ? chance : Pack{};
  }
};

// A list of measurements that passes each one on as visit(weight, gradient, bend, is_range).
// bends.hpp defines a bend, which is passed in units of a range's.
template <class T, class Visit>
struct GradientList {
  const Path<T>& path;
  const Visit& visit;

  void range(const T& weight) const { visit(weight, path.unit, T{} + 1.0, true); }
  void angle(Quantity, const Vector3<T>& axis, const T& weight) const {
    const T cosine = dot(axis, path.unit);
    visit(weight * path.inverse, axis - scaled(path.unit, cosine), -cosine, false);
  }
};

// The information at a pack of points. An unknown clock is eliminated link by link: the ranges
// then add the scatter of their directions about the mean, which is summed without cancellation.
struct Information {
  Symmetric<Pack> matrix;
  Vector3<Pack> mean;
  Pack clock;
};

// The same with the locator's weights in place of the information's; see wall_error.hpp.
struct LocatorSums : Information {
  WallSums walls;
  WallClockSums wall_clock;
};

// What the loops ask of one link. With `kLocates`, it adds to LocatorSums.
template <template <class> class Kind, bool kLocates = false>
struct LinkModel {
  static constexpr bool kFades = Kind<Pack>::kFades, kHasClock = Kind<Pack>::kHasClock;
  static constexpr bool kHasWalls = kLocates;
  using Sums = std::conditional_t<kLocates, LocatorSums, Information>;

  // What the link has been through.
  struct Passage {
    Crossings<Pack> crossed{};
    Pack live, power_left = Pack{} + 1;

    explicit Passage(const Link& link) : live(link.is_open()) {
      if (link.has_crossings()) cross(link, link.crossings());
    }
    void cross(const Link& link, const Crossings<Pack>& walls) {
      crossed = walls;
      live *= Kind<Pack>::survives(link, walls);
      if (kFades) power_left = echo_power_left(walls);
    }
  };

  // Adds the link at its mean SNR.
  static void add(const Link& link, Sums& j) {
    const Path<Pack> path = path_of(link);
    const Kind<Pack> kind(link, path);
    const Passage passage(link);
    add_measurements(link, path, kind, kind.snr() * passage.power_left, passage.live, j, nullptr,
                     [&](Pack clear) { return range_terms(link, passage, clear); });
  }

  // The link in one look.
  struct Signal : Reception {
    Signal(const Link& link, const Kind<Pack>& kind, const Passage& passage, bool drawn,
           std::uint64_t seed)
        : Reception(link.sensor, kFades, kind.snr() * passage.power_left, passage.live, drawn,
                    seed + link.k) {}
  };

  // Adds the link as one look finds it, and returns its chance of being heard. Unless that is
  // drawn, the link counts by its square, since two doubtful links complete each other's geometry
  // only in the looks where both are heard. One that fixes a target alone needs no such partner.
  static Pack add_look(const Link& link, bool drawn, std::uint64_t seed, Sums& j, Bends* bends) {
    const Path<Pack> path = path_of(link);
    const Kind<Pack> kind(link, path);
    const Passage passage(link);
    const Signal signal(link, kind, passage, drawn, seed);
    const bool fixes_alone = Kind<Pack>::kMeasuresDirection && link.sensor.measures[kRange] &&
                             link.sensor.measures[kAngleUp];
    const auto terms_of = [&](Pack clear) {
      return kLocates && drawn ? drawn_wall_terms(link.sensor, clear, passage.crossed,
                                                  signal.counter + kExcessStream)
                               : range_terms(link, passage, clear);
    };
    const Pack share = fixes_alone ? signal.chance : signal.chance * signal.chance;
    add_measurements(link, path, kind, signal.power, share, j, bends, terms_of);
    return signal.chance;
  }

  // The slope of <G, J> in this station's x, y and azimuth, where G is `at.matrix`. With the
  // locator's sums it is minus the slope of the mean square M, and `at` holds C M + M C in place of
  // H, C^2 in place of D, and C^2 B in place of B.
  static Vector3<Pack> slope(const Link& link, const Sums& at) {
    const Path<Dual> path = varying_path_of(link);
    const Kind<Dual> kind(link, path);
    const Passage passage(link);
    Dual sum{};
    const auto add_term = [&](const Dual& clear, Vector3<Dual> gradient, const Dual&,
                              bool is_range) {
      // The scatter is least about the mean, so a move of the mean itself changes nothing in H.
      if (kHasClock && is_range) gradient = gradient - at.mean;
      const WallTerms<Dual> terms =
          is_range ? range_terms(link, passage, clear) : WallTerms<Dual>{clear, {}, {}, {}};
      sum = sum + terms.weight * dot(times(at.matrix, gradient), gradient);
      if constexpr (kLocates) sum = sum - wall_part(at, terms, gradient, kHasClock && is_range);
    };
    GradientList<Dual, decltype(add_term)> list{path, add_term};
    kind.measure(kind.snr() * passage.power_left, list);
    return scaled(sum.slope, passage.live);
  }

 private:
  template <class T>
  static WallTerms<T> range_terms(const Link& link, const Passage& passage, const T& clear) {
    if (kLocates) return mean_wall_terms(link.sensor, clear, passage.crossed);
    const bool is_spread = link.has_crossings() && !link.sensor.ignores_wall_error;
    return {is_spread ? with_variance(clear, passage.crossed.variance) : clear, T{}, T{}, T{}};
  }

  // What one measurement adds to the mean square through H + D and B, and through their mean.
  static Dual wall_part(const LocatorSums& at, const WallTerms<Dual>& terms,
                        const Vector3<Dual>& gradient, bool moves_mean) {
    const auto along = [&](const Vector3<Pack>& v) {
      return gradient.x * v.x + gradient.y * v.y + gradient.z * v.z;
    };
    const auto& [c2, c2b, unused] = at.walls;
    const Dual own = (terms.weight + terms.scatter) * dot(times(c2, gradient), gradient) +
                     terms.pull * along(c2b) * 2.0;
    if (!moves_mean) return own;
    const Vector3<Pack> by_mean = plus_scaled(
        times<Pack, Pack>(c2, at.wall_clock.scatter_by_gradient), at.wall_clock.pull, c2b);
    return own - terms.weight * along(by_mean) * (2 / (at.clock + 1e-100));
  }

  // `terms_of(weight)` gives the WallTerms of a range that would have this weight in the clear.
  template <class TermsOf>
  static void add_measurements(const Link& link, const Path<Pack>& path, const Kind<Pack>& kind,
                               Pack power, Pack share, Sums& j, Bends* bends,
                               const TermsOf& terms_of) {
    const auto add_term = [&](Pack weight, const Vector3<Pack>& measured, Pack bend,
                              bool is_range) {
      Vector3<Pack> gradient = measured;  // Clang warns if it is passed by value.
      WallTerms<Pack> terms{weight, Pack{}, Pack{}, Pack{}};
      if (is_range) terms = terms_of(weight);
      weight = terms.weight * share, terms.scatter *= share, terms.pull *= share;
      if (bends) bend *= 0.5 * root(path.inverse);
      if (kHasClock && is_range) {
        const Pack step = weight / (j.clock + weight + 1e-100), kept = j.clock * step;
        gradient = gradient - j.mean;
        j.mean = j.mean - scaled(gradient, -step);
        j.clock += weight;
        weight = kept;
        if (bends) bend -= bends->mean, bends->mean += step * bend, bends->mean_gradient = j.mean;
        if constexpr (kLocates) add_range(j.walls, j.wall_clock, terms, gradient, step);
      } else if constexpr (kLocates) {
        if (is_range) add_range(j.walls, terms, gradient);
      }
      add_outer(j.matrix, weight, gradient);
      if constexpr (kLocates)
        j.walls.underrating += terms.underrating * weight * dot(gradient, gradient);
      if (!bends) return;
      bends->with_gradient = bends->with_gradient - scaled(gradient, -weight * bend);
      bends->squared += weight * bend * bend;
      // The opposite direction has the same two cosines, and only the third tells it apart.
      if (Kind<Pack>::kMeasuresDirection && !is_range && link.sensor.settles_side)
        bends->squared += 0.125 * weight * path.inverse;
    };
    GradientList<Pack, decltype(add_term)> list{path, add_term};
    kind.measure(power, list);
  }
};

}  // namespace
}  // namespace pyplace
