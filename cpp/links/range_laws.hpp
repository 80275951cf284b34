// The most that a link can tell by its range, in the form that bounds need.
//
// Such a link adds phi(d) a a^T, where a is the offset and d = |a|^2. Obstacles, a greatest range,
// a beam's pattern and an unknown clock only take from that, and are left out. An array adds to
// it, so no law here holds for one.
#pragma once

#include "links/terms.hpp"

namespace pyplace {
namespace {

struct Strength {
  Pack phi, psi;  // psi = -d phi / d d
};

// Each law takes 1 / d, and has:
//   strength: phi and psi.
//   information: phi d, on the range itself. It never grows with d, nor falls with power.
//   bend: a bound of phi shape(n, m) between two distances, where n = -d phi' / phi and
//     m = -d phi'' / phi'. `shape` must grow with both, and be additive in phi where it is
//     positive.

// An echo that noise alone limits: a sum of two powers of d.
struct NoiseLaw {
  Station station;

  Strength strength(Pack inverse) const {
    const auto [phi, psi] = PlainStrength(station, inverse);
    return {phi, psi};
  }
  Pack information(Pack inverse) const { return inverse * inverse * range_law(station, inverse); }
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
  // With t the part of the noise's information that is w's, n = 1 + share (2 + t), and m exceeds
  // n + 1 by at most share t (1 - t) / n, which is under a tenth.
  template <class Shape>
  Pack bend(Pack nearest, Pack farthest, const Shape& shape) const {
    const Pack t = noise.station.w * nearest / (range_law(noise.station, nearest) + 1e-300);
    const Pack n = 1 + noise_share(farthest) * (2 + t);
    return information(nearest) * nearest * shape(n, n + 1.1);
  }

 private:
  Pack noise_share(Pack inverse) const { return 1.0 / (noise.information(inverse) * variance + 1); }
};

// A target that transmits: the same information at any range.
struct TagLaw {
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
  if (sensor.kind == LinkKind::kRanging || sensor.kind == LinkKind::kTdoa)
    return kernel([weight = 1 / variance](const Station&) { return TagLaw{weight}; });
  if (variance == 0) return kernel([](const Station& station) { return NoiseLaw{station}; });
  return kernel([variance](const Station& station) { return FloorLaw{{station}, variance}; });
}

inline Pack inverse_squared_length(const Vector3<Pack>& a) {
  return 1.0 / (kLeastSquaredRange + a.x * a.x + a.y * a.y + a.z * a.z);
}

}  // namespace
}  // namespace pyplace
