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

inline Matrix3 total(const Symmetric<Pack>& m) {
  return {total(m.xx), total(m.xy), total(m.xz), total(m.yy), total(m.yz), total(m.zz)};
}

// m += weight a a^T
inline void add_outer(Symmetric<Pack>& m, Pack weight, const Vector3<Pack>& a) {
  const Pack x = weight * a.x, y = weight * a.y, z = weight * a.z;
  m.xx += x * a.x, m.xy += x * a.y, m.xz += x * a.z;
  m.yy += y * a.y, m.yz += y * a.z, m.zz += z * a.z;
}

}  // namespace
}  // namespace pyplace
