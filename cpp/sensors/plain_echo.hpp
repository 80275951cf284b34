// The information from a plain echo, which is the paper's: only noise limits it.
#pragma once

#include "sensors/link.hpp"

namespace pyplace {
namespace {

// r^4 times the information on the range r, given 1 / r^2.
template <class T>
inline T noise_law(const Station& station, const T& inverse) {
  return station.w * inverse + station.v;
}

// The echo adds phi a a^T, where a is the offset from the target to the station. With d = |a|^2,
// psi is -d phi / d d. This form keeps a quarter of psi, which saves one product.
struct PlainFalloff {
  Pack phi, quarter_psi;

  PlainFalloff(const Station& station, Pack inverse, Pack weight) {
    const Pack cube = (weight * inverse) * (inverse * inverse);
    phi = cube * noise_law(station, inverse);
    quarter_psi = (phi - 0.25 * station.v * cube) * inverse;
  }
};

struct Strength {
  Pack phi, psi;
};

inline Strength plain_strength(const Station& station, Pack inverse) {
  const PlainFalloff falloff(station, inverse, Pack{} + 1);
  return {falloff.phi, 4 * falloff.quarter_psi};
}

}  // namespace
}  // namespace pyplace
