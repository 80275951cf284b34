// What a look must keep, beside its information, to find a second position that fits it.
//
// Move the target by d, and let t = |d|^2. Wherever the ranges barely change, each measurement
// changes by g.d + h t, where g is its gradient and h its bend: 1 / 2r for a range r, and
// -cosine / 2r^2 for an angle. That is exact at a mirror position, however far away. So the misfit
// there is d^T J d + 2 t d.(sum of w h g) + t^2 (sum of w h^2), and each link adds to those sums as
// it does to J. If an unknown clock moves by c, the same holds with t = |d|^2 - c^2, and with g and
// h taken about their means.
#pragma once

#include "base/pack.hpp"
#include "sensors/sensor.hpp"

namespace pyplace {
namespace {

struct Bends {
  Vector3<Pack> with_gradient;  // the sum of w h g
  Pack squared;                 // the sum of w h^2
  // With a clock, the means of g and h.
  Vector3<Pack> mean_gradient;
  Pack mean;
};

inline Bends load_bends(const ColumnSpan& from, std::size_t first, std::size_t k, bool has_clock) {
  const auto at = [&](std::size_t i) { return load(from, first + i, k); };
  if (!has_clock) return {load_vector(from, first, k), at(3), Vector3<Pack>{}, Pack{}};
  return {load_vector(from, first, k), at(3), load_vector(from, first + kBendColumns, k), at(7)};
}

inline void store_bends(const ColumnSpan& to, std::size_t first, std::size_t k, bool has_clock,
                        const Bends& b) {
  const auto put = [&](std::size_t i, const Vector3<Pack>& v, Pack last) {
    store_vector(to, i, k, v), store(to, i + 3, k, last);
  };
  put(first, b.with_gradient, b.squared);
  if (has_clock) put(first + kBendColumns, b.mean_gradient, b.mean);
}

}  // namespace
}  // namespace pyplace
