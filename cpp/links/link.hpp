// What one station learns of one point: its SNR, detection, information and slopes.
#pragma once

#include "links/terms.hpp"

namespace pyplace {
namespace {

// What is known of a pack of points. An unknown clock is eliminated link by link: the matrix is
// then the scatter of the links' directions about their mean, summed without cancellation.
struct Information {
  Symmetric<Pack> matrix;
  Vector3<Pack> mean;
  Pack clock;
};

template <class Model>
inline Information load_information(const ColumnSpan& from, std::size_t k) {
  if constexpr (!Model::kHasClock) return {load_matrix(from, k), Vector3<Pack>{}, Pack{}};
  return {load_matrix(from, k),
          {load(from, 6, k), load(from, 7, k), load(from, 8, k)},
          load(from, 9, k)};
}

template <class Model>
inline void store_information(const ColumnSpan& to, std::size_t k, const Information& j) {
  store_matrix(to, k, j.matrix);
  if constexpr (!Model::kHasClock) return;
  store(to, 6, k, j.mean.x), store(to, 7, k, j.mean.y), store(to, 8, k, j.mean.z);
  store(to, 9, k, j.clock);
}

// What the kernels ask of a link. G is symmetric, and J is the information from all stations.
template <template <class> class Terms, bool kFading, bool kClock>
struct LinkModel {
  static constexpr bool kFades = kFading, kHasClock = kClock;

  static Pack snr(const Link& link) { return Terms<Pack>(link, path_of(link)).snr() * link.live(); }

  // Adds the link at its mean SNR.
  static void add(const Link& link, Information& j) {
    const Terms<Pack> terms(link, path_of(link));
    add_terms(terms, terms.snr(), link.live(), j);
  }

  // Adds the link as one look finds it, given an exponential draw for its fading. Returns 1 where
  // it is heard, and otherwise 0.
  static Pack add_drawn(const Link& link, Pack fading, Information& j) {
    const Terms<Pack> terms(link, path_of(link));
    const Pack power = (1 + terms.snr()) * fading;
    Pack heard = link.live();
    if constexpr (kFades) heard = power > link.sensor.threshold ? heard : Pack{};
    add_terms(terms, power, heard, j);
    return heard;
  }

  // Returns the link's chance of being heard, and adds it in proportion to the square of that:
  // doubtful links complete each other's geometry only in the looks where both are heard.
  static Pack add_likely(const Link& link, Information& j) {
    const Terms<Pack> terms(link, path_of(link));
    const Pack mean_power = 1 + terms.snr();
    Pack chance = link.live();
    if constexpr (kFades) chance *= exponential(-link.sensor.threshold / mean_power);
    add_terms(terms, link.sensor.threshold + kTypicalFade * mean_power, chance * chance, j);
    return chance;
  }

  // The slope of <G, J> in this station's x, y and azimuth. `mean` is J's mean direction.
  template <class Entry>
  static Vector3<Pack> slope(const Link& link, const Symmetric<Entry>& g,
                             const Vector3<Pack>& mean) {
    const Terms<Dual> terms(link, varying_path_of(link));
    Dual sum{};
    terms.for_each(terms.snr(), [&](const Dual& weight, const Vector3<Dual>& own) {
      Vector3<Dual> direction = own;
      // The scatter is least about the mean, so the mean's own move does not count.
      if constexpr (kHasClock) direction = direction - mean;
      sum = sum + weight * dot(times(g, direction), direction);
    });
    return scaled(sum.slope, link.live());
  }

 private:
  // The geometric mean of a fade. Weak draws cost more than strong ones gain, so it is under 1.
  static constexpr double kTypicalFade = 0.56;

  static void add_terms(const Terms<Pack>& terms, Pack power, Pack share, Information& j) {
    terms.for_each(power, [&](Pack weight, const Vector3<Pack>& own) {
      Vector3<Pack> direction = own;
      weight *= share;
      if constexpr (kHasClock) {
        const Pack step = weight / (j.clock + weight + 1e-100), kept = j.clock * step;
        direction = direction - j.mean;
        j.mean = j.mean - scaled(direction, -step);
        j.clock += weight;
        weight = kept;
      }
      add_outer(j.matrix, weight, direction);
    });
  }
};

using EchoModel = LinkModel<EchoTerms, true, false>;
using RangingModel = LinkModel<TagTerms, false, false>;
using TdoaModel = LinkModel<TagTerms, false, true>;

// The same law as EchoModel's, where it needs no root and has a short closed-form slope.
struct PlainEchoModel : EchoModel {
  static Pack inverse_of(const Vector3<Pack>& a) {
    return 1.0 / (kLeastSquaredRange + a.x * a.x + a.y * a.y + a.z * a.z);
  }

  static PlainStrength strength(const Station& station, const Vector3<Pack>& a) {
    return {station, inverse_of(a)};
  }

  static void add(const Link& link, Information& j) {
    const Vector3<Pack> a = link.offset();
    add_outer(j.matrix, strength(link.station, a).phi, a);
  }

  // The slope of phi a^T G a is 2 phi G a - 2 psi (a^T G a) a.
  template <class Entry>
  static Vector3<Pack> slope(const Link& link, const Symmetric<Entry>& g, const Vector3<Pack>&) {
    const Vector3<Pack> a = link.offset(), ga = times(g, a);
    const auto [phi, psi] = strength(link.station, a);
    const Pack radial = psi * dot(ga, a);
    return {2 * (phi * ga.x - radial * a.x), 2 * (phi * ga.y - radial * a.y), Pack{}};
  }
};

// The sum of weight_k slope_at(k).
template <class SlopeAt>
inline Slope weighted_slope(const PointSpan& points, const SlopeAt& slope_at) {
  Pack x{}, y{}, azimuth{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Vector3<Pack> slope = slope_at(k);
    const Pack weight = load(points.weight + k);
    x += weight * slope.x, y += weight * slope.y, azimuth += weight * slope.z;
  }
  return {total(x), total(y), total(azimuth)};
}

// Calls kernel(model) with the sensor's model, so that the choice is made once for a whole loop.
template <class Kernel>
inline auto with_model(const Sensor& sensor, const Kernel& kernel) {
  if (sensor.kind == LinkKind::kPlainEcho) return kernel(PlainEchoModel{});
  if (sensor.kind == LinkKind::kEcho) return kernel(EchoModel{});
  return sensor.kind == LinkKind::kRanging ? kernel(RangingModel{}) : kernel(TdoaModel{});
}

}  // namespace
}  // namespace pyplace
