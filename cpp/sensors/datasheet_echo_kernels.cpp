// The kind "datasheet_echo": a radar that is known by its detection range. Its echo fades like any
// other, but one that is heard has the stated errors, however weak it is.
#include "sensors/bearing.hpp"
#include "sensors/echo.hpp"

namespace pyplace {
namespace {

template <class T>
class DatasheetEcho : public SensorKind<T> {
 public:
  static constexpr bool kFades = true, kMeasuresDirection = true;

  static RangeLaw range_law(const Sensor& sensor) {
    const bool only_ranges = sensor.range_variance > 0 && sensor.angle_variance == 0;
    return only_ranges ? RangeLaw::kConstant : RangeLaw::kNone;
  }
  // A loss only weakens an echo.
  static Pack survives(const Link&, const Crossings<Pack>&) { return Pack{} + 1; }

  DatasheetEcho(const Link& link, const Path<T>& path)
      : sensor_(link.sensor),
        unit_(path.unit),
        snr_(echo_snr(sensor_.echo_gain, path.squared_range)) {}

  const T& snr() const { return snr_; }

  // One that is only to detect need state no error at all.
  template <class List>
  void measure(const T& /* power */, List& list) const {
    if (sensor_.range_variance > 0) list.range(T{} + 1 / sensor_.range_variance);
    measure_bearing(sensor_, unit_, list);
  }

 private:
  const Sensor& sensor_;
  Vector3<T> unit_;
  T snr_;
};

}  // namespace

PYPLACE_SENSOR_KIND("datasheet_echo", DatasheetEcho)

}  // namespace pyplace
