// The rule for a fix: whether some measurements leave a single position.
#pragma once

#include <optional>

#include "sensors/sensor.hpp"

namespace pyplace {

// What a fix must achieve. A limit may be infinite.
struct Goal {
  double horizontal, vertical;
  std::size_t min_stations;
  bool spare;  // whether it must do so after the loss of any one station
};

enum class Fix {
  kNone,      // Some coordinate is not observed at all.
  kMirrored,  // The error is finite, but a second position fits as well.
  kSingle,
};

// The measurements of the stations that hear a target. It assumes that they stand in general
// position, and that an array is not asked to tell its front from its back.
class MeasurementSet {
 public:
  explicit MeasurementSet(bool known_height) : known_height_(known_height) {}

  // Call it once for each kind.
  void add(const Sensor&, std::size_t stations);
  Fix fix() const;

 private:
  bool known_height_;
  std::size_t equations_ = 0;  // one for each measurement, less one for each unknown clock
  std::size_t distances_ = 0, differences_ = 0, bearings_ = 0;  // The differences are of ranges.
  bool measures_height_ = false, has_distance_with_bearing_ = false;
};

// The fewest stations with this sensor that give at least that fix, if any number does.
std::optional<std::size_t> least_stations(const Sensor&, bool known_height, Fix);

}  // namespace pyplace
