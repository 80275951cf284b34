// Turns the law of a kind of sensor into the loops that the rest of the core calls. link_model.hpp
// says how to write that law.
#pragma once

#include "sensors/fix_rule.hpp"
#include "sensors/link_model.hpp"

namespace pyplace {
namespace {

// The sums that all kinds share.
template <class Model>
inline typename Model::Sums load_shared(const Sensor& sensor, const ColumnSpan& from,
                                        std::size_t k) {
  typename Model::Sums j{};
  j.matrix = load_matrix(from, k);
  if constexpr (Model::kHasWalls) j.walls = load_walls(from, sensor.wall_column, k);
  return j;
}

template <class Model>
inline void store_shared(const ColumnSpan& to, std::size_t wall_column, std::size_t k,
                         const typename Model::Sums& j) {
  store_matrix(to, k, j.matrix);
  if constexpr (Model::kHasWalls) store_walls(to, wall_column, k, j.walls);
}

// Those, and the sums of this kind's clock.
template <class Model>
inline typename Model::Sums load_information(const Sensor& sensor, const ColumnSpan& from,
                                             std::size_t k) {
  typename Model::Sums j = load_shared<Model>(sensor, from, k);
  if constexpr (!Model::kHasClock) return j;
  j.mean = load_vector(from, sensor.clock_column, k);
  j.clock = load(from, sensor.clock_column + 3, k);
  if constexpr (Model::kHasWalls) j.wall_clock = load_wall_clock(from, sensor.wall_clock_column, k);
  return j;
}

template <class Model>
inline void store_information(const Sensor& sensor, const ColumnSpan& to, std::size_t k,
                              const typename Model::Sums& j) {
  store_shared<Model>(to, sensor.wall_column, k, j);
  if constexpr (!Model::kHasClock) return;
  store_vector(to, sensor.clock_column, k, j.mean), store(to, sensor.clock_column + 3, k, j.clock);
  if constexpr (Model::kHasWalls) store_wall_clock(to, sensor.wall_clock_column, k, j.wall_clock);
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
  using Sums = typename Model::Sums;

  static void add_stations(const Sensor& sensor, const PointSpan& points, std::size_t k,
                           const StationSpan& stations, Sums& j) {
    for (std::size_t m = 0; m < stations.count; ++m)
      if (stations.data[m].kind == sensor.kind)
        Model::add({sensor, stations.data[m], links_of(stations, m), points, k}, j);
  }

  [[gnu::flatten]] static void information(const Sensor& sensor, PointSpan points,
                                           StationSpan stations, bool adds, ColumnSpan out) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      Sums j = adds ? load_shared<Model>(sensor, out, k) : Sums{};
      add_stations(sensor, points, k, stations, j);
      store_information<Model>(sensor, out, k, j);
    }
  }

  [[gnu::flatten]] static Matrix3 weighted_information(const Sensor& sensor, PointSpan points,
                                                       StationSpan stations, ColumnSpan others) {
    Symmetric<Pack> sum{};
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      Sums j = others.data ? load_information<Model>(sensor, others, k) : Sums{};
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
      Sums j = load_information<Model>(sensor, others, k);
      Model::add({sensor, station, states, points, k}, j);
      store_shared<Model>(out, kMatrixColumns, k - points.begin, j);
    }
  }

  [[gnu::flatten]] static void slopes(const Sensor& sensor, PointSpan points, StationSpan stations,
                                      ColumnSpan g, Slope* out) {
    for (std::size_t m = 0; m < stations.count; ++m) {
      if (stations.data[m].kind != sensor.kind) continue;
      out[m] = weighted_slope(points, [&](std::size_t k) {
        return Model::slope({sensor, stations.data[m], links_of(stations, m), points, k},
                            load_information<Model>(sensor, g, k));
      });
    }
  }

  static constexpr InformationLoops kTable{information, weighted_information, add_station, slopes};
};

// The other functions of KindKernels.
template <template <class> class Kind>
struct KernelsOf {
  using Model = LinkModel<Kind>;
  using Locating = LinkModel<Kind, true>;
  using Passage = typename Model::Passage;

  static void describe(const Sensor& sensor, PointSpan points, const Station& station,
                       LinkStates states, double* snr, double* live) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      const Link link{sensor, station, states, points, k};
      const Passage passage(link);
      store(snr + k, Kind<Pack>(link, path_of(link)).snr() * passage.power_left * passage.live);
      store(live + k, passage.live);
    }
  }

  static unsigned live_bits(const Sensor& sensor, PointSpan points, const Station& station,
                            LinkStates states, std::size_t first) {
    Pack sum{};
    for (std::size_t lane = 0; lane < kPadding; lane += kLanes) {
      const Pack bit = with_bits(((lane_numbers() + lane) << 52) + kBitsOfOne);  // 2^lane
      sum += bit * Passage({sensor, station, states, points, first + lane}).live;
    }
    return static_cast<unsigned>(total(sum));
  }

  [[gnu::flatten]] static void hear(const Sensor& shared_sensor, PointSpan points,
                                    const Station& shared_station, LinkStates states,
                                    const PackLooks& shared_looks) {
    const Sensor sensor = shared_sensor;
    const Station station = shared_station;
    const PackLooks looks = shared_looks;
    for (std::size_t i = 0; i < looks.count; ++i) {
      const Link link{sensor, station, states, points, looks.packs[i]};
      const typename Model::Signal signal(link, Kind<Pack>(link, path_of(link)), Passage(link),
                                          looks.drawn, looks.seed);
      store(looks.out, kChanceColumn, i * kLanes, signal.chance);
    }
  }

  static void look(const Sensor& sensor, PointSpan points, const Station& station,
                   LinkStates states, const PackLooks& looks) {
    if (looks.only_hears) return hear(sensor, points, station, states, looks);
    const auto loop = sensor.wall_column  ? looks.bend_column ? look_with<Locating, true>
                                                              : look_with<Locating, false>
                      : looks.bend_column ? look_with<Model, true>
                                          : look_with<Model, false>;
    loop(sensor, points, station, states, looks);
  }

  template <class Each, bool kBends>
  [[gnu::flatten]] static void look_with(const Sensor& shared_sensor, PointSpan points,
                                         const Station& shared_station, LinkStates states,
                                         const PackLooks& shared_looks) {
    const Sensor sensor = shared_sensor;
    const Station station = shared_station;
    const PackLooks looks = shared_looks;
    for (std::size_t i = 0; i < looks.count; ++i) {
      const std::size_t k = looks.packs[i];
      auto j = load_information<Each>(sensor, looks.others, k);
      Bends bends{};
      if (kBends) bends = load_bends(looks.others, looks.bend_column, k, Model::kHasClock);
      const Pack chance = Each::add_look({sensor, station, states, points, k}, looks.drawn,
                                         looks.seed, j, kBends ? &bends : nullptr);
      store(looks.out, kChanceColumn, i * kLanes, chance);
      if (looks.joins_others) {
        store_information<Each>(sensor, looks.others, k, j);
        if (kBends) store_bends(looks.others, looks.bend_column, k, Model::kHasClock, bends);
      } else {
        store_shared<Each>(looks.out, kLookWallColumn, i * kLanes, j);
        if (kBends) store_bends(looks.out, kLookBendColumn, i * kLanes, Model::kHasClock, bends);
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

  // Returns use(link, kind) for the link to a single point.
  template <class Use>
  static auto at_point(const Sensor& sensor, const Station& station, const Point3& point,
                       const Use& use) {
    double x[kLanes], y[kLanes], z[kLanes];
    store(x, Pack{} + point.x), store(y, Pack{} + point.y), store(z, Pack{} + point.z);
    const PointSpan points{x, y, z, nullptr, 0, kLanes};
    const Link link{sensor, station, {}, points, 0};
    return use(link, Kind<Pack>(link, path_of(link)));
  }

  [[gnu::flatten]] static double mean_snr(const Sensor& sensor, const Station& station,
                                          const Point3& point) {
    return at_point(sensor, station, point, [](const Link&, const Kind<Pack>& kind) {
      return ReadingList::first(kind.snr());
    });
  }

  [[gnu::flatten]] static LinkOutlook outlook(const Sensor& sensor, const Station& station,
                                              const Point3& point, Crossings<double> crossed) {
    return at_point(sensor, station, point, [&](const Link& link, const Kind<Pack>& kind) {
      Passage passage(link);
      if (!is_same_path(crossed, {}))
        passage.cross(
            link, {Pack{} + crossed.loss_db, Pack{} + crossed.delay, Pack{} + crossed.variance});
      return LinkOutlook{ReadingList::first(kind.snr() * passage.power_left),
                         ReadingList::first(passage.live) * sensor.detection_probability};
    });
  }

  static ExpectedReading expect(const Sensor& sensor, const Station& station, const Point3& point,
                                double power) {
    return at_point(sensor, station, point, [power](const Link&, const Kind<Pack>& kind) {
      ReadingList list{{ReadingList::first(kind.forward()), {}, {}}};
      kind.measure(Pack{} + power, list);
      return list.reading;
    });
  }

  static constexpr KindKernels kTable{
      Model::kFades,
      Model::kHasClock,
      Kind<Pack>::kMeasuresDirection,
      Kind<Pack>::range_law,
      InformationLoopsOf<Model>::kTable,
      {InformationLoopsOf<Locating>::information, nullptr,
       InformationLoopsOf<Locating>::add_station, InformationLoopsOf<Locating>::slopes},
      describe,
      live_bits,
      look,
      mean_snr,
      outlook,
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
