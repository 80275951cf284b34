// A `Pack` is a SIMD vector of doubles, as wide as the instruction set. Outside kernel files it is
// one double, so the same formulas serve a single link too.
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "base/spans.hpp"

namespace pyplace {
namespace {

#if defined(__GNUC__) && defined(PYPLACE_LANES)
constexpr std::size_t kLanes = PYPLACE_LANES;
typedef double Pack __attribute__((vector_size(kLanes * sizeof(double))));
typedef uint64_t Bits __attribute__((vector_size(sizeof(Pack))));
#else
constexpr std::size_t kLanes = 1;
using Pack = double;
using Bits = uint64_t;
#endif

template <class To>
inline To bytes_at(const void* from) {
  To pack;
  memcpy(&pack, from, sizeof pack);
  return pack;
}

inline Pack load(const double* from) { return bytes_at<Pack>(from); }

inline void store(double* to, Pack pack) { memcpy(to, &pack, sizeof pack); }

inline double total(Pack pack) {
  double lanes[kLanes];
  store(lanes, pack);
  for (std::size_t half = kLanes / 2; half > 0; half /= 2)
    for (std::size_t i = 0; i < half; ++i) lanes[i] += lanes[i + half];
  return lanes[0];
}

inline double greatest(Pack pack) {
  double lanes[kLanes];
  store(lanes, pack);
  for (const double lane : lanes) lanes[0] = larger(lanes[0], lane);
  return lanes[0];
}

inline Pack root(Pack pack) {
  double lanes[kLanes];
  store(lanes, pack);
  for (double& lane : lanes) lane = sqrt(lane);
  return load(lanes);
}

inline Pack magnitude(Pack pack) { return larger<Pack>(pack, -pack); }

// Each lane's number, from 0.
inline Bits lane_numbers() {
  constexpr uint64_t kNumbers[kPadding] = {0, 1, 2, 3, 4, 5, 6, 7};
  return bytes_at<Bits>(kNumbers);
}

inline Pack load(const ColumnSpan& from, std::size_t column, std::size_t k) {
  return load(from.data + column * from.stride + k);
}

inline void store(const ColumnSpan& to, std::size_t column, std::size_t k, Pack pack) {
  store(to.data + column * to.stride + k, pack);
}

inline Symmetric<Pack> load_matrix(const ColumnSpan& from, std::size_t k) {
  return {load(from, 0, k), load(from, 1, k), load(from, 2, k),
          load(from, 3, k), load(from, 4, k), load(from, 5, k)};
}

inline void store_matrix(const ColumnSpan& to, std::size_t k, const Symmetric<Pack>& m) {
  store(to, 0, k, m.xx), store(to, 1, k, m.xy), store(to, 2, k, m.xz);
  store(to, 3, k, m.yy), store(to, 4, k, m.yz), store(to, 5, k, m.zz);
}

inline ColumnSpan from_column(const ColumnSpan& all, std::size_t first) {
  return {all.data + first * all.stride, all.stride};
}

inline Vector3<Pack> load_vector(const ColumnSpan& from, std::size_t first, std::size_t k) {
  return {load(from, first, k), load(from, first + 1, k), load(from, first + 2, k)};
}

inline void store_vector(const ColumnSpan& to, std::size_t first, std::size_t k,
                         const Vector3<Pack>& v) {
  store(to, first, k, v.x), store(to, first + 1, k, v.y), store(to, first + 2, k, v.z);
}

inline Matrix3 total(const Symmetric<Pack>& m) {
  return {total(m.xx), total(m.xy), total(m.xz), total(m.yy), total(m.yz), total(m.zz)};
}

// m += weight a a^T
inline void add_outer(Symmetric<Pack>& m, Pack weight, const Vector3<Pack>& a) {
  const Pack x = weight * a.x, y = weight * a.y, z = weight * a.z;
  m.xx += x * a.x, m.xy += x * a.y, m.xz += x * a.z;
  m.yy += y * a.y, m.yz += y * a.z, m.zz += z * a.z;
}

// m += a b^T + b a^T
inline void add_both_outers(Symmetric<Pack>& m, const Vector3<Pack>& a, const Vector3<Pack>& b) {
  m.xx += 2 * a.x * b.x, m.xy += a.x * b.y + a.y * b.x, m.xz += a.x * b.z + a.z * b.x;
  m.yy += 2 * a.y * b.y, m.yz += a.y * b.z + a.z * b.y, m.zz += 2 * a.z * b.z;
}

// a + weight b
inline Vector3<Pack> plus_scaled(const Vector3<Pack>& a, Pack weight, const Vector3<Pack>& b) {
  return {a.x + weight * b.x, a.y + weight * b.y, a.z + weight * b.z};
}

// C M C
inline Symmetric<Pack> sandwiched(const Symmetric<Pack>& m, const Symmetric<Pack>& c) {
  const Vector3<Pack> x{c.xx, c.xy, c.xz}, y{c.xy, c.yy, c.yz}, z{c.xz, c.yz, c.zz};
  const Vector3<Pack> mx = times(m, x), my = times(m, y), mz = times(m, z);
  return {dot(x, mx), dot(x, my), dot(x, mz), dot(y, my), dot(y, mz), dot(z, mz)};
}

}  // namespace
}  // namespace pyplace
