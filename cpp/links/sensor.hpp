// Builds a Sensor from what a user states.
#pragma once

#include <array>
#include <optional>

#include "links/station.hpp"

namespace pyplace {

struct SensorSettings {
  LinkKind kind;  // kEcho becomes kPlainEcho where nothing below matters
  double echo_gain, false_alarm, range_error_m, max_range_m;
  std::optional<std::array<double, 2>> beamwidth_deg;  // across and up
  int sectors;
  double tilt_deg;
  std::array<int, 2> array;
  double angle_error_deg;
};

Sensor make_sensor(const SensorSettings&, bool has_obstacles);

inline bool has_echo(const Sensor& sensor) {
  return sensor.kind == LinkKind::kPlainEcho || sensor.kind == LinkKind::kEcho;
}

inline bool measures_angles(const Sensor& sensor) {
  return sensor.array_across > 0 || sensor.array_up > 0;
}

// Whether a station's azimuth matters.
inline bool is_directional(const Sensor& sensor) {
  return sensor.beam_across > 0 || measures_angles(sensor);
}

// About how many plain links one of this sensor's costs to compute.
double link_cost(const Sensor&);

}  // namespace pyplace
