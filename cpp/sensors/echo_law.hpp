// The law of an echo of the radio. It may have a floor on its error, an antenna pattern, and an
// array that measures angles.
#pragma once

#include "sensors/echo.hpp"
#include "sensors/link_model.hpp"
#include "sensors/plain_echo.hpp"

namespace pyplace {
namespace {

template <class T>
class Echo : public SensorKind<T> {
 public:
  static constexpr bool kFades = true;

  static RangeLaw range_law(const Sensor& sensor) {
    if (sensor.array_across > 0 || sensor.array_up > 0 || sensor.is_multistatic)
      return RangeLaw::kNone;
    return sensor.range_variance > 0 ? RangeLaw::kFloor : RangeLaw::kNoise;
  }
  // A loss only weakens an echo.
  static Pack survives(const Link&, const Crossings<Pack>&) { return Pack{} + 1; }

  Echo(const Link& link, const Path<T>& path)
      : sensor_(link.sensor),
        range_per_snr_(noise_law(link.station, path.inverse) * (1 / sensor_.echo_gain)),
        snr_(echo_snr(sensor_.echo_gain, path.squared_range)) {
    if (!sensor_.is_directional) return;
    panel_ = Panel<T>(sensor_, path);
    if (sensor_.beam_across == 0) return;
    const T ahead = dot(panel_.forward, path.unit), right = dot(panel_.across, path.unit);
    const T azimuth = angle_of(right, ahead);
    const T elevation = angle_of(dot(panel_.up, path.unit), root(ahead * ahead + right * right));
    const T loss =
        azimuth * azimuth * sensor_.beam_across + elevation * elevation * sensor_.beam_up;
    snr_ = snr_ * exponential(-at_most(loss, kDeepestLoss));
  }

  const T& snr() const { return snr_; }
  const Vector3<T>& forward() const { return panel_.forward; }

  template <class List>
  void measure(const T& power, List& list) const {
    list.range(with_variance(power * range_per_snr_, sensor_.range_variance));
    const auto add_angle = [&](Quantity quantity, const Vector3<T>& axis, double per_snr,
                               double floor) {
      if (per_snr > 0) list.angle(quantity, axis, with_variance(power * per_snr, floor));
    };
    add_angle(kAngleAcross, panel_.across, sensor_.array_across, sensor_.angle_variance);
    add_angle(kAngleUp, panel_.up, sensor_.array_up, sensor_.angle_variance_up);
  }

 private:
  static constexpr double kDeepestLoss = 13.815510557964274;  // 30 dB each way, as in TR 38.901

  const Sensor& sensor_;
  Panel<T> panel_{};  // all zeros unless the sensor is directional
  T range_per_snr_, snr_;
};

}  // namespace
}  // namespace pyplace
