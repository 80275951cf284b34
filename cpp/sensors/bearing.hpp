// The angles of a sensor that tells the direction of the target itself, with stated errors.
#pragma once

#include "sensors/kind_loops.hpp"

namespace pyplace {
namespace {

// Lists the angle across the line of sight, and the one up from it. Each is left out if the sensor
// states no error for it.
template <class T, class List>
inline void measure_bearing(const Sensor& sensor, const Vector3<T>& unit, List& list) {
  if (sensor.angle_variance == 0) return;
  // The small term picks north as the way to a target that is straight overhead.
  const T ahead = unit.y + 1e-100, level = root(unit.x * unit.x + ahead * ahead);
  const T east = unit.x * reciprocal(level), north = ahead * reciprocal(level);
  list.angle(kAngleAcross, {north, -east, T{}}, T{} + 1 / sensor.angle_variance);
  if (sensor.angle_variance_up > 0)
    list.angle(kAngleUp, {-east * unit.z, -north * unit.z, level},
               T{} + 1 / sensor.angle_variance_up);
}

}  // namespace
}  // namespace pyplace
