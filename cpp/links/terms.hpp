// The law of each sensor. A link's information is a few terms, weight * direction direction^T.
// The same formulas run on packs for values, and on dual numbers for slopes.
#pragma once

#include "links/echo.hpp"
#include "links/path.hpp"

namespace pyplace {
namespace {

// r^4 times the range information of a plain echo, from 1 / r^2.
template <class T>
inline T range_law(const Station& station, const T& inverse) {
  return station.w * inverse + station.v;
}

// A plain echo adds phi a a^T, where a is the offset and d = |a|^2.
struct PlainFalloff {
  Pack phi, quarter_psi;  // psi = -d phi / d d, and a quarter of it is one product cheaper

  PlainFalloff(const Station& station, Pack inverse, Pack weight) {
    const Pack cube = (weight * inverse) * (inverse * inverse);
    phi = cube * range_law(station, inverse);
    quarter_psi = (phi - 0.25 * station.v * cube) * inverse;
  }
};

struct PlainStrength {
  Pack phi, psi;

  PlainStrength(const Station& station, Pack inverse, Pack weight = Pack{} + 1) {
    const PlainFalloff falloff(station, inverse, weight);
    phi = falloff.phi, psi = 4 * falloff.quarter_psi;
  }
};

// An echo, with an error floor, an antenna pattern and an array, each where the sensor has it.
template <class T>
class EchoTerms {
 public:
  EchoTerms(const Link& link, const Path<T>& path)
      : sensor_(link.sensor),
        path_(path),
        range_per_snr_(range_law(link.station, path.inverse) * (1 / sensor_.echo_gain)),
        snr_(echo_snr(sensor_.echo_gain, path.squared_range)) {
    if (sensor_.beam_across == 0 && sensor_.array_across == 0 && sensor_.array_up == 0) return;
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
  const Panel<T>& panel() const { return panel_; }  // all zeros unless the sensor is directional

  // One over the variance of the range, and of a direction cosine, for an echo of this power over
  // the noise's.
  T range_weight(const T& power) const {
    return floored(power * range_per_snr_, sensor_.range_variance);
  }
  T cosine_weight(const T& power, double per_snr) const {
    return floored(power * per_snr, sensor_.angle_variance);
  }

  // visit(weight, direction), for an echo of that power.
  template <class Visit>
  void for_each(const T& power, const Visit& visit) const {
    visit(range_weight(power), path_.unit);
    const auto visit_axis = [&](double per_snr, const Vector3<T>& axis) {
      if (per_snr == 0) return;
      visit(cosine_weight(power, per_snr) * path_.inverse,
            axis - scaled(path_.unit, dot(axis, path_.unit)));
    };
    visit_axis(sensor_.array_across, panel_.across);
    visit_axis(sensor_.array_up, panel_.up);
  }

 private:
  static constexpr double kDeepestLoss = 13.815510557964274;  // 30 dB each way, as in TR 38.901

  // 1 / (1 / information + variance)
  static T floored(const T& information, double variance) {
    return information * reciprocal(information * variance + 1.0);
  }

  const Sensor& sensor_;
  Path<T> path_;
  Panel<T> panel_{};
  T range_per_snr_, snr_;
};

// A target that transmits: a range of one fixed variance, with no echo.
template <class T>
class TagTerms {
 public:
  TagTerms(const Link& link, const Path<T>& path)
      : unit_(path.unit), weight_(T{} + 1 / link.sensor.range_variance) {}

  T snr() const { return T{}; }

  template <class Visit>
  void for_each(const T&, const Visit& visit) const {
    visit(weight_, unit_);
  }

 private:
  Vector3<T> unit_;
  T weight_;
};

}  // namespace
}  // namespace pyplace
