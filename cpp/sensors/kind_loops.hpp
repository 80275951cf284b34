// Turns the law of a kind of sensor into the loops that the rest of the core calls.
//
// A kind is a class template that derives from SensorKind<T>, and is built from a Link and its
// Path<T>. T is a pack of numbers for values, or of dual numbers for slopes. Its one other duty is
//   template <class List> void measure(const T& power, List& list) const;
// which calls list.range(weight) and list.angle(quantity, axis, weight) for what it measures. A
// weight is one over a variance. Each measurement adds weight * d d^T to the information, where d
// is its gradient in the target's position.
#pragma once

#include "sensors/bends.hpp"
#include "sensors/link.hpp"

namespace pyplace {
namespace {

// The law for when a link is heard. A kind hides whichever of these defaults do not suit it.
template <class T>
struct SensorKind {
  // If the signal fades, it is heard when its power passes the sensor's threshold. Otherwise
  // every live link is heard.
  static constexpr bool kFades = false;
  // Whether the ranges of all its stations share one unknown offset.
  static constexpr bool kHasClock = false;

  static RangeLaw range_law(const Sensor&) { return RangeLaw::kNone; }
  // 1 where a link stays live after what it crossed, and otherwise 0.
  static Pack survives(const Link&, const Crossings<Pack>& crossed) {
    return crossed.loss_db + crossed.delay + crossed.variance > 0 ? Pack{} : Pack{} + 1;
  }
  T snr() const { return T{}; }
  Vector3<T> forward() const { return Vector3<T>{}; }
};

// 1 / (1 / weight + variance)
template <class T, class Variance>
inline T with_variance(const T& weight, Variance variance) {
  return weight * reciprocal(weight * variance + 1.0);
}

// A list of measurements that passes each one on as visit(weight, gradient, bend, is_range).
// bends.hpp defines a bend, which is passed in units of a range's.
template <class T, class Visit>
struct GradientList {
  const Link& link;
  const Path<T>& path;
  const Visit& visit;

  void range(const T& weight) const {
    visit(link.has_crossings() ? with_variance(weight, link.crossings().variance) : weight,
          path.unit, T{} + 1.0, true);
  }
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

// What the loops below ask of one link.
template <template <class> class Kind>
struct LinkModel {
  static constexpr bool kFades = Kind<Pack>::kFades, kHasClock = Kind<Pack>::kHasClock;

  static Pack live(const Link& link) {
    if (!link.has_crossings()) return link.is_open();
    return link.is_open() * Kind<Pack>::survives(link, link.crossings());
  }

  // Adds the link at its mean SNR.
  static void add(const Link& link, Information& j) {
    const Path<Pack> path = path_of(link);
    const Kind<Pack> kind(link, path);
    add_measurements(link, path, kind, kind.snr(), live(link), j, nullptr);
  }

  // Adds the link as one look finds it, and returns its chance of being heard. If `drawn`, that is
  // 0 or 1. Otherwise the link counts by the square of its chance, since two doubtful links
  // complete each other's geometry only in the looks where both are heard.
  static Pack add_look(const Link& link, bool drawn, std::uint64_t seed, Information& j,
                       Bends* bends) {
    // The geometric mean of a fade. Weak draws cost more than strong ones gain, so it is under 1.
    constexpr double kTypicalFade = 0.56;
    const Path<Pack> path = path_of(link);
    const Kind<Pack> kind(link, path);
    Pack chance = live(link), power = 1 + kind.snr();
    if (kFades && drawn) {
      power *= exponential_draw(lane_numbers() + (seed + link.k));
      chance = power > link.sensor.threshold ? chance : Pack{};
    } else if (kFades) {
      chance *= exponential(-link.sensor.threshold / power);
      power = link.sensor.threshold + kTypicalFade * power;
    }
    add_measurements(link, path, kind, power, kFades ? chance * chance : chance, j, bends);
    return chance;
  }

  // The slope of <G, J> in this station's x, y and azimuth. `mean` is that of Information.
  static Vector3<Pack> slope(const Link& link, const Symmetric<Pack>& g,
                             const Vector3<Pack>& mean) {
    const Path<Dual> path = varying_path_of(link);
    const Kind<Dual> kind(link, path);
    Dual sum{};
    const auto add_term = [&](const Dual& weight, Vector3<Dual> gradient, const Dual&,
                              bool is_range) {
      // The scatter is least about the mean, so a move of the mean itself changes nothing.
      if (kHasClock && is_range) gradient = gradient - mean;
      sum = sum + weight * dot(times(g, gradient), gradient);
    };
    GradientList<Dual, decltype(add_term)> list{link, path, add_term};
    kind.measure(kind.snr(), list);
    return scaled(sum.slope, live(link));
  }

 private:
  static void add_measurements(const Link& link, const Path<Pack>& path, const Kind<Pack>& kind,
                               Pack power, Pack share, Information& j, Bends* bends) {
    const auto add_term = [&](Pack weight, const Vector3<Pack>& measured, Pack bend,
                              bool is_range) {
      Vector3<Pack> gradient = measured;  // Clang warns if it is passed by value.
      weight *= share;
      if (bends) bend *= 0.5 * root(path.inverse);
      if (kHasClock && is_range) {
        const Pack step = weight / (j.clock + weight + 1e-100), kept = j.clock * step;
        gradient = gradient - j.mean;
        j.mean = j.mean - scaled(gradient, -step);
        j.clock += weight;
        weight = kept;
        if (bends) bend -= bends->mean, bends->mean += step * bend, bends->mean_gradient = j.mean;
      }
      add_outer(j.matrix, weight, gradient);
      if (!bends) return;
      bends->with_gradient = bends->with_gradient - scaled(gradient, -weight * bend);
      bends->squared += weight * bend * bend;
    };
    GradientList<Pack, decltype(add_term)> list{link, path, add_term};
    kind.measure(power, list);
  }
};

template <class Model>
inline Information load_information(const Sensor& sensor, const ColumnSpan& from, std::size_t k) {
  if constexpr (!Model::kHasClock) return {load_matrix(from, k), Vector3<Pack>{}, Pack{}};
  const auto at = [&](std::size_t i) { return load(from, sensor.clock_column + i, k); };
  return {load_matrix(from, k), {at(0), at(1), at(2)}, at(3)};
}

template <class Model>
inline void store_information(const Sensor& sensor, const ColumnSpan& to, std::size_t k,
                              const Information& j) {
  store_matrix(to, k, j.matrix);
  if constexpr (!Model::kHasClock) return;
  const std::size_t first = sensor.clock_column;
  store(to, first, k, j.mean.x), store(to, first + 1, k, j.mean.y);
  store(to, first + 2, k, j.mean.z), store(to, first + 3, k, j.clock);
}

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

// The functions of InformationLoops. Each is flattened, which inlines the kind's law into the loop.
// Some copy their inputs first, so that the compiler knows that no store changes them.
template <class Model>
struct InformationLoopsOf {
  static void add_stations(const Sensor& sensor, const PointSpan& points, std::size_t k,
                           const StationSpan& stations, Information& j) {
    for (std::size_t m = 0; m < stations.count; ++m)
      if (stations.data[m].kind == sensor.kind)
        Model::add({sensor, stations.data[m], links_of(stations, m), points, k}, j);
  }

  [[gnu::flatten]] static void information(const Sensor& sensor, PointSpan points,
                                           StationSpan stations, bool adds, ColumnSpan out) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      Information j{};
      if (adds) j.matrix = load_matrix(out, k);
      add_stations(sensor, points, k, stations, j);
      store_information<Model>(sensor, out, k, j);
    }
  }

  [[gnu::flatten]] static Matrix3 weighted_information(const Sensor& sensor, PointSpan points,
                                                       StationSpan stations, ColumnSpan others) {
    Symmetric<Pack> sum{};
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      Information j{};
      if (others.data) j = load_information<Model>(sensor, others, k);
      add_stations(sensor, points, k, stations, j);
      sum = sum + scaled(j.matrix, load(points.weight + k));
    }
    return total(sum);
  }

  [[gnu::flatten]] static void add_station(const Sensor& shared_sensor, PointSpan points,
                                           const Station& shared_station, LinkStates states,
                                           ColumnSpan others, ColumnSpan out) {
    const Sensor sensor = shared_sensor;
    const Station station = shared_station;
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      Information j = load_information<Model>(sensor, others, k);
      Model::add({sensor, station, states, points, k}, j);
      store_matrix(out, k - points.begin, j.matrix);
    }
  }

  [[gnu::flatten]] static void slopes(const Sensor& sensor, PointSpan points, StationSpan stations,
                                      ColumnSpan g, Slope* out) {
    for (std::size_t m = 0; m < stations.count; ++m) {
      if (stations.data[m].kind != sensor.kind) continue;
      out[m] = weighted_slope(points, [&](std::size_t k) {
        const Information at = load_information<Model>(sensor, g, k);
        return Model::slope({sensor, stations.data[m], links_of(stations, m), points, k}, at.matrix,
                            at.mean);
      });
    }
  }

  static constexpr InformationLoops kTable{information, weighted_information, add_station, slopes};
};

// The other functions of KindKernels.
template <template <class> class Kind>
struct KernelsOf {
  using Model = LinkModel<Kind>;

  static void describe(const Sensor& sensor, PointSpan points, const Station& station,
                       LinkStates states, double* snr, double* live) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      const Link link{sensor, station, states, points, k};
      store(snr + k, Kind<Pack>(link, path_of(link)).snr() * Model::live(link));
      store(live + k, Model::live(link));
    }
  }

  static void look(const Sensor& sensor, PointSpan points, const Station& station,
                   LinkStates states, const PackLooks& looks) {
    (looks.bend_column ? look_with<true> : look_with<false>)(sensor, points, station, states,
                                                             looks);
  }

  template <bool kBends>
  [[gnu::flatten]] static void look_with(const Sensor& shared_sensor, PointSpan points,
                                         const Station& shared_station, LinkStates states,
                                         const PackLooks& shared_looks) {
    const Sensor sensor = shared_sensor;
    const Station station = shared_station;
    const PackLooks looks = shared_looks;
    for (std::size_t i = 0; i < looks.count; ++i) {
      const std::size_t k = looks.packs[i];
      Information j = load_information<Model>(sensor, looks.others, k);
      Bends bends{};
      if (kBends) bends = load_bends(looks.others, looks.bend_column, k, Model::kHasClock);
      const Pack chance = Model::add_look({sensor, station, states, points, k}, looks.drawn,
                                          looks.seed, j, kBends ? &bends : nullptr);
      store(looks.out, kChanceColumn, i * kLanes, chance);
      if (looks.joins_others) {
        store_information<Model>(sensor, looks.others, k, j);
        if (kBends) store_bends(looks.others, looks.bend_column, k, Model::kHasClock, bends);
      } else {
        store_matrix(looks.out, i * kLanes, j.matrix);
        if (kBends) store_bends(looks.out, kChanceColumn + 1, i * kLanes, Model::kHasClock, bends);
      }
    }
  }

  // A list of measurements that writes down each one. All the lanes hold the same link.
  struct ReadingList {
    ExpectedReading reading;

    static double first(Pack pack) { return bytes_at<double>(&pack); }
    static Point3 first(const Vector3<Pack>& v) { return {first(v.x), first(v.y), first(v.z)}; }
    void range(Pack weight) { reading.weights[kRange] = first(weight); }
    void angle(Quantity quantity, const Vector3<Pack>& axis, Pack weight) {
      reading.weights[quantity] = first(weight), reading.axes[quantity] = first(axis);
    }
  };

  // Returns use(kind) for the link to a single point.
  template <class Use>
  static auto at_point(const Sensor& sensor, const Station& station, const Point3& point,
                       const Use& use) {
    double x[kLanes], y[kLanes], z[kLanes];
    store(x, Pack{} + point.x), store(y, Pack{} + point.y), store(z, Pack{} + point.z);
    const PointSpan points{x, y, z, nullptr, 0, kLanes};
    const Link link{sensor, station, {}, points, 0};
    return use(Kind<Pack>(link, path_of(link)));
  }

  [[gnu::flatten]] static double mean_snr(const Sensor& sensor, const Station& station,
                                          const Point3& point) {
    return at_point(sensor, station, point,
                    [](const Kind<Pack>& kind) { return ReadingList::first(kind.snr()); });
  }

  static ExpectedReading expect(const Sensor& sensor, const Station& station, const Point3& point,
                                double power) {
    return at_point(sensor, station, point, [power](const Kind<Pack>& kind) {
      ReadingList list{{ReadingList::first(kind.forward()), {}, {}}};
      kind.measure(Pack{} + power, list);
      return list.reading;
    });
  }

  static constexpr KindKernels kTable{Model::kFades,
                                      Model::kHasClock,
                                      Kind<Pack>::range_law,
                                      InformationLoopsOf<Model>::kTable,
                                      describe,
                                      look,
                                      mean_snr,
                                      expect};
};

}  // namespace
}  // namespace pyplace

// A kind's file ends with this, inside the namespace pyplace. Only the file's portable build
// registers the kind, since that code runs on every processor when the core is loaded.
#define PYPLACE_SENSOR_KIND(name, Kind)                                \
  struct Kind##KindKernels : KindKernels {};                           \
  PYPLACE_EXPORT_KERNELS(Kind##KindKernels, {KernelsOf<Kind>::kTable}) \
  PYPLACE_REGISTER_KIND(name, Kind)

#if PYPLACE_LANES == 2
#define PYPLACE_REGISTER_KIND(name, Kind)                                           \
  [[maybe_unused]] static const bool registered_##Kind =                            \
      add_sensor_kind(name, [](InstructionSet instructions) -> const KindKernels& { \
        return kernels_for<Kind##KindKernels>(instructions);                        \
      });
#else
#define PYPLACE_REGISTER_KIND(name, Kind)
#endif
