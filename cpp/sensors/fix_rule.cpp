#include "sensors/fix_rule.hpp"

#include <cmath>

namespace pyplace {
namespace {

constexpr std::size_t kMostNeeded = 4;  // stations, of any sensor that can give a fix at all

}  // namespace

void MeasurementSet::add(const Sensor& sensor, std::size_t stations) {
  if (stations == 0) return;
  const bool range = sensor.measures[kRange] && !sensor.has_clock;
  const bool across = sensor.measures[kAngleAcross], up = sensor.measures[kAngleUp];
  // Where the height is known, an elevation gives the distance. It then repeats the station's own
  // range, unless its axis is tilted.
  const bool distance = range || (up && known_height_);
  const bool up_repeats_range = range && known_height_ && sensor.tilt.y == 0;
  std::size_t differences = 0;
  if (sensor.measures[kRange] && sensor.has_clock) {
    const std::size_t clock = std::size_t{1} << sensor.kind;
    differences = clocks_ & clock ? stations : stations - 1;
    clocks_ |= clock;
  }
  equations_ += stations * (range + across + (up && !up_repeats_range)) + differences;
  differences_ += differences;
  if (distance) distances_ += stations;
  // Two bearings settle the position on the map, and further ones only repeat it.
  if (across) bearings_ = smaller<std::size_t>(bearings_ + stations, 2);
  if (sensor.measures_direction) directions_ += stations;
  measures_height_ |= up;
  has_distance_with_bearing_ |= distance && across;
}

std::size_t MeasurementSet::code() const {
  if (fix() == Fix::kSingle) return 0;
  std::size_t code = 4 * (2 * clocks_ + 1) + 2 * measures_height_ + has_distance_with_bearing_;
  for (const std::size_t count : {equations_, distances_, differences_, bearings_, directions_})
    code = code * (kMostNeeded + 1) + smaller(count, kMostNeeded);
  return code;
}

Fix MeasurementSet::fix() const {
  if (!needs_height_ && directions_ >= 2) return Fix::kSingle;
  if (equations_ < (known_height_ ? 2 : 3)) return Fix::kNone;
  // An elevation settles the height, and says nothing about which side of a line the target is on.
  const std::size_t unknowns = known_height_ || measures_height_ ? 2 : 3;
  if (unknowns == 3 && distances_ + differences_ == 0) return Fix::kNone;
  // On the ground, a ray from a station meets a circle around that station once, as it does
  // another ray.
  if (unknowns == 2 && (has_distance_with_bearing_ || bearings_ >= 2)) return Fix::kSingle;
  // Hyperbolas cross a second time only in part of the space, so they need no spare measurement.
  if (differences_ >= unknowns) return Fix::kSingle;
  // Circles and spheres cross twice, so it takes one more of them than there are unknowns.
  return distances_ + differences_ + bearings_ > unknowns ? Fix::kSingle : Fix::kMirrored;
}

// Several kinds must leave a single position. With one, `min_stations` sees to that, unless it is
// an array that counts on angles, and only pairs were heard.
bool MeasurementSet::is_enough(const std::vector<Sensor>& sensors) const {
  const bool has_array = sensors[0].measures[kAngleAcross] || sensors[0].measures[kAngleUp];
  const bool lacks_angles = has_array && bearings_ == 0 && !measures_height_;
  return fix() >= (sensors.size() > 1 || lacks_angles ? Fix::kSingle : Fix::kMirrored);
}

bool is_fix(const std::vector<Sensor>& sensors, const std::vector<std::size_t>& heard,
            std::size_t ranges_from_pairs, bool known_height, const Goal& goal) {
  MeasurementSet measurements(known_height, goal.limits_height());
  measurements.add_ranges(ranges_from_pairs);
  std::size_t stations = ranges_from_pairs;
  for (const Sensor& sensor : sensors)
    measurements.add(sensor, heard[sensor.kind]), stations += heard[sensor.kind];
  return stations >= goal.min_stations && (goal.detects_only() || measurements.is_enough(sensors));
}

// Steps of sqrt(2), in units of 2^-64, which no other sequence of the looks keeps pace with.
double view_tolerance(std::uint64_t look) {
  return 0.5 + 0x1p-54 * static_cast<std::int64_t>(look * std::uint64_t{0x6a09e667f3bcc909} >> 11);
}

double widest_view(double range) { return (kOneSpotM + kViewShare * range) / (1 - kViewShare); }

ViewGap::ViewGap(const Sensor& sensor, const Station& a, const Station& b)
    : squared_range(
          square(larger(std::sqrt(squared_distance(a, b)) - kOneSpotM, 0.0) / kViewShare)),
      turn(a.kind == b.kind ? 0 : kInfinity) {
  if (sensor.same_way == kInfinity) return;
  const Point2 between = rotated(a.facing, {b.facing.x, -b.facing.y});
  const double angle = std::fabs(std::atan2(between.y, between.x));
  const int periods = static_cast<int>(angle / sensor.azimuth_period + 0.5);
  turn += std::fabs(angle - periods * sensor.azimuth_period) / sensor.same_way;
}

std::optional<std::size_t> least_stations(const Sensor& sensor, bool known_height, Fix wanted,
                                          bool needs_height) {
  for (std::size_t stations = 1; stations <= kMostNeeded; ++stations) {
    MeasurementSet measurements(known_height, needs_height);
    measurements.add(sensor, stations);
    if (measurements.fix() >= wanted) return stations;
  }
  return std::nullopt;
}

}  // namespace pyplace
