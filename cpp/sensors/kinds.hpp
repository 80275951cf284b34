// Builds a scene's sensors from what a user states.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "sensors/sensor.hpp"

namespace pyplace {

struct SensorSettings {
  std::string measures;  // the name of its kind
  double echo_gain, false_alarm, range_error_m, max_range_m;
  std::optional<std::array<double, 2>> beamwidth_deg;  // across and up
  int sectors;
  double tilt_deg;
  std::array<int, 2> array;
  std::array<double, 2> angle_error_deg;
  bool distrusts_walls = true;
  double detection_probability = 1, min_range_m = 0;
  std::optional<std::array<double, 2>> field_of_view_deg;
  bool multistatic = false;
  double sync_error_m = 0;
};

// Throws std::invalid_argument for an unknown kind, or settings that it cannot work with.
std::vector<Sensor> make_sensors(const std::vector<SensorSettings>&, bool has_obstacles,
                                 InstructionSet);

// Gives the sensors columns for the errors that walls add, from `first` on.
void add_wall_columns(std::vector<Sensor>&, std::size_t first);

}  // namespace pyplace
