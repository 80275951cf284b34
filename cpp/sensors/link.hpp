// One link: its two ends, its state, its direction, and the panel that serves it.
#pragma once

#include "base/dual.hpp"
#include "sensors/sensor.hpp"

namespace pyplace {
namespace {

// Added to every squared range, so that a station exactly on a point gives finite numbers.
constexpr double kLeastSquaredRange = 1e-30;

// station - point
inline Vector3<Pack> offset_of(const Station& station, const PointSpan& points, std::size_t k) {
  return {station.x - load(points.x + k), station.y - load(points.y + k),
          station.z - load(points.z + k)};
}

inline Pack inverse_squared_length(const Vector3<Pack>& a) {
  return 1.0 / (kLeastSquaredRange + a.x * a.x + a.y * a.y + a.z * a.z);
}

// The share of a signal's power that is left after this loss.
inline Pack power_left(Pack loss_db) { return exponential(loss_db * -0.23025850929940457); }

// The same for an echo, which passes through the walls twice.
inline Pack echo_power_left(const Crossings<Pack>& crossed) {
  return power_left(2 * crossed.loss_db);
}

// 1 where a link of this offset is long enough and in the field of view of some panel, or else 0.
inline Pack is_within_limits(const Sensor& sensor, const Station& station, const Vector3<Pack>& a) {
  Point2 facing = station.facing;
  Pack ahead = -a.x * facing.x - a.y * facing.y;
  for (int sector = 1; sector < sensor.sectors; ++sector) {
    facing = rotated(facing, sensor.sector_step);
    ahead = larger<Pack>(ahead, -a.x * facing.x - a.y * facing.y);
  }
  const Pack squared_level = a.x * a.x + a.y * a.y, squared_range = squared_level + a.z * a.z;
  const Pack range = root(squared_range), slack = 1e-12 * range;  // The very edge is in view.
  const double least_cosine = sensor.turns_to_target ? -1 : sensor.view_cosine;
  const auto is_within = (squared_range >= sensor.min_squared_range) &
                         (ahead + slack >= least_cosine * root(squared_level)) &
                         (slack - a.z >= sensor.view_low * range) &
                         (-slack - a.z <= sensor.view_high * range);
  return is_within ? Pack{} + 1 : Pack{};
}

// The links from one station to the pack of points that starts at k.
struct Link {
  const Sensor& sensor;
  const Station& station;
  LinkStates states;
  const PointSpan& points;
  std::size_t k;

  Vector3<Pack> offset() const { return offset_of(station, points, k); }
  // A bit for each lane.
  uint64_t unblocked_lanes() const {
    return (states.unblocked ? states.unblocked[k / 8] >> k % 8 : 0xff) & ((1 << kLanes) - 1);
  }
  // 1 where the link is not blocked and is within the sensor's limits, and otherwise 0.
  Pack is_open() const {
    const Vector3<Pack> a = offset();
    Pack in_range = dot(a, a) <= sensor.max_squared_range ? Pack{} + 1 : Pack{};
    if (__builtin_expect(sensor.has_limits, 0)) in_range *= is_within_limits(sensor, station, a);
    if (!states.unblocked) return in_range;
    return ((Bits{} + unblocked_lanes()) >> lane_numbers() & 1) != 0 ? in_range : Pack{};
  }
  bool is_wholly_dead() const {
    return unblocked_lanes() == 0 ||
           ((sensor.max_squared_range < kInfinity || sensor.has_limits) && total(is_open()) == 0);
  }

  bool has_crossings() const { return __builtin_expect(states.counts != nullptr, 0); }
  Crossings<Pack> crossings() const {
    const uint64_t* words = states.counts + k / 8 * states.materials->count;
    return states.materials->sum<Pack>([&](std::size_t i) {
      // A whole number put in the last bits of 2^52 adds itself to that.
      const Bits count = (Bits{} + (words[i] >> k % 8 * 8)) >> lane_numbers() * 8 & 0xff;
      const Bits sum = count | uint64_t{0x433} << 52;
      return bytes_at<Pack>(&sum) - 0x1p52;
    });
  }
};

// The direction and distance from a station to the points. With dual numbers, the slopes are in
// the station's x, y and azimuth.
template <class T>
struct Path {
  Vector3<T> unit;
  T squared_range, inverse;  // r^2 and 1 / r^2
  T east, north;             // the direction of the first panel

  Path(const Vector3<T>& to_point, const T& facing_x, const T& facing_y)
      : squared_range(dot(to_point, to_point) + kLeastSquaredRange),
        inverse(reciprocal(squared_range)),
        east(facing_x),
        north(facing_y) {
    unit = scaled(to_point, root(inverse));
  }
};

inline Path<Pack> path_of(const Link& link) {
  const Vector3<Pack> a = link.offset();
  return {{-a.x, -a.y, -a.z}, Pack{} + link.station.facing.x, Pack{} + link.station.facing.y};
}

inline Path<Dual> varying_path_of(const Link& link) {
  const Vector3<Pack> a = link.offset();
  const Pack zero{}, east = zero + link.station.facing.x, north = zero + link.station.facing.y;
  const double rises = link.sensor.slopes_in_height;
  return {{{-a.x, {zero - 1, zero, zero}},
           {-a.y, {zero, zero - 1, zero}},
           {-a.z, {zero, zero, zero - rises}}},
          {east, {zero, zero, north * (1 - rises)}},
          {north, {zero, zero, east * (rises - 1)}}};
}

// The axes of the panel that serves a path. That is the sector whose azimuth is nearest to it.
template <class T>
struct Panel {
  Vector3<T> forward, across, up;

  Panel() = default;
  Panel(const Sensor& sensor, const Path<T>& path) {
    const Pack x = value_of(path.unit.x), y = value_of(path.unit.y);
    const Pack ahead = x * value_of(path.east) + y * value_of(path.north);
    const Pack right = x * value_of(path.north) - y * value_of(path.east);
    Pack best = ahead, cosine = Pack{} + 1, sine{};
    Point2 turn = sensor.sector_step;
    for (int sector = 1; sector < sensor.sectors; ++sector) {
      const Pack facing = ahead * turn.x + right * turn.y;
      cosine = facing > best ? Pack{} + turn.x : cosine;
      sine = facing > best ? Pack{} + turn.y : sine;
      best = larger(best, facing);
      turn = rotated(turn, sensor.sector_step);
    }
    const T east = path.east * cosine + path.north * sine;
    const T north = path.north * cosine - path.east * sine;
    const Point2 tilt = sensor.tilt;
    forward = {east * tilt.x, north * tilt.x, T{} + tilt.y};
    across = {north, -east, T{}};
    up = {east * -tilt.y, north * -tilt.y, T{} + tilt.x};
  }
};

}  // namespace
}  // namespace pyplace
