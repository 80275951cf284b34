#include "sensors/pair_law.hpp"

#include <cmath>

namespace pyplace {

PairEnd pair_end(const Sensor& sensor, const Station& station, std::size_t number) {
  return {&sensor,
          number,
          station.v / sensor.echo_gain / 2,
          (sensor.range_variance + sensor.sync_variance) / 2,
          sensor.threshold / 2,
          std::sqrt(sensor.detection_probability)};
}

}  // namespace pyplace
