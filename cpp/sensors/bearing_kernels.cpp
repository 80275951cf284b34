// The kind "bearing": a station measures the direction to the target, and no range. A camera or an
// acoustic array measures both angles, and a direction finder only the azimuth.
#include "sensors/bearing.hpp"

namespace pyplace {
namespace {

template <class T>
class Bearing : public SensorKind<T> {
 public:
  static constexpr bool kMeasuresDirection = true;

  Bearing(const Link& link, const Path<T>& path) : sensor_(link.sensor), unit_(path.unit) {}

  template <class List>
  void measure(const T& /* power */, List& list) const {
    measure_bearing(sensor_, unit_, list);
  }

 private:
  const Sensor& sensor_;
  Vector3<T> unit_;
};

}  // namespace

PYPLACE_SENSOR_KIND("bearing", Bearing)

}  // namespace pyplace
