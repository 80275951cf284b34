// The cap on what one range can be worth to one location, for the kernels.
#pragma once

#include "certificate/score_kernels.hpp"
#include "links/range_laws.hpp"

namespace pyplace {
namespace {

struct SquareMatrix {
  Vector3<Pack> x, y, z;  // rows
};

inline SquareMatrix load_square(const ColumnSpan& from, std::size_t k) {
  const auto row = [&](std::size_t i) {
    return Vector3<Pack>{load(from, i, k), load(from, i + 1, k), load(from, i + 2, k)};
  };
  return {row(0), row(3), row(6)};
}

// The least over t of |C b - t b|^2 + 2 t, for a link with b b^T = phi a a^T.
struct CappedLink {
  Vector3<Pack> a;     // its observed part
  Pack inverse;        // 1 / (phi |a|^2)
  Pack shift;          // the best t, which is positive where the cap binds
  Vector3<Pack> rest;  // C a - t a
  Pack value;

  CappedLink(const SquareMatrix& c, const Vector3<Pack>& offset, Pack phi, double vertical)
      : a{offset.x, offset.y, offset.z * vertical}, inverse(1.0 / (phi * dot(a, a) + 1e-200)) {
    const Vector3<Pack> ca{dot(c.x, a), dot(c.y, a), dot(c.z, a)};
    shift = larger<Pack>(phi * dot(ca, a) - 1, Pack{}) * inverse;
    rest = ca - scaled(a, shift);
    value = phi * dot(rest, rest) + 2 * shift;
  }
};

}  // namespace
}  // namespace pyplace
