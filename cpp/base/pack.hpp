// A vector register of doubles, as wide as the instruction set. Only kernel files include it.
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "base/geometry.hpp"

namespace pyplace {
namespace {

#ifdef __GNUC__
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

}  // namespace
}  // namespace pyplace
