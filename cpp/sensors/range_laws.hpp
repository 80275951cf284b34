// Upper bounds on what a link can tell by its range, in the form that the certificate needs.
//
// Such a link adds phi(d) a a^T, where a is the offset and d = |a|^2. Obstacles, a greatest range,
// a beam's pattern and an unknown clock can only reduce that, so they are left out. An angle would
// add to it, so no law here holds for a sensor that measures one.
#pragma once

#include "sensors/plain_echo.hpp"

namespace pyplace {
namespace {

// Each law has three functions of 1 / d:
//   strength: phi, and psi = -d phi / d d.
//   information: phi d, the information on the range. It never grows with d, nor falls with power.
//   bend: a bound of phi shape(n, m) between two distances, where n = -d phi' / phi and
//     m = -d phi'' / phi'. `shape` must grow with both, and be additive in phi where it is
//     positive.

// An echo that noise alone limits: a sum of two powers of d.
struct NoiseLaw {
  Station station;

  Strength strength(Pack inverse) const { return plain_strength(station, inverse); }
  Pack information(Pack inverse) const { return inverse * inverse * noise_law(station, inverse); }
  template <class Shape>
  Pack bend(Pack nearest, Pack, const Shape& shape) const {
    return nearest * nearest * nearest *
           (station.v * shape(3.0, 4.0) + station.w * nearest * shape(4.0, 5.0));
  }
};

// An echo with an error floor. Noise makes the share 1 / (1 + variance * its own information) of
// the whole variance, and only that share falls off with range.
struct FloorLaw {
  NoiseLaw noise;
  double variance;

  Strength strength(Pack inverse) const {
    const auto [phi, psi] = noise.strength(inverse);
    const Pack share = noise_share(inverse), turning = phi * inverse;
    return {share * phi, share * (turning + share * (psi - turning))};
  }
  Pack information(Pack inverse) const { return noise.information(inverse) * noise_share(inverse); }
  // Let t be the part of the noise's information that comes from w. Then n = 1 + share (2 + t), and
  // m exceeds n + 1 by at most share t (1 - t) / n, which is under a tenth.
  template <class Shape>
  Pack bend(Pack nearest, Pack farthest, const Shape& shape) const {
    const Pack t = noise.station.w * nearest / (noise_law(noise.station, nearest) + 1e-300);
    const Pack n = 1 + noise_share(farthest) * (2 + t);
    return information(nearest) * nearest * shape(n, n + 1.1);
  }

 private:
  Pack noise_share(Pack inverse) const { return 1.0 / (noise.information(inverse) * variance + 1); }
};

// A target that transmits: the same information at any range.
struct ConstantLaw {
  double weight;

  Strength strength(Pack inverse) const { return {weight * inverse, weight * inverse * inverse}; }
  Pack information(Pack) const { return Pack{} + weight; }
  template <class Shape>
  Pack bend(Pack nearest, Pack, const Shape& shape) const {
    return weight * nearest * shape(1.0, 2.0);
  }
};

// Calls kernel(law_of), where law_of(station) gives that station's law.
template <class Kernel>
inline auto with_range_law(const Sensor& sensor, const Kernel& kernel) {
  const double variance = sensor.range_variance;
  if (sensor.range_law == RangeLaw::kConstant)
    return kernel([weight = 1 / variance](const Station&) { return ConstantLaw{weight}; });
  if (sensor.range_law == RangeLaw::kNoise)
    return kernel([](const Station& station) { return NoiseLaw{station}; });
  return kernel([variance](const Station& station) { return FloorLaw{{station}, variance}; });
}

}  // namespace
}  // namespace pyplace
