// A vector register of floats, as wide as the instruction set. Only kernel files include it.
#pragma once

#ifdef __SSE2__
#include <immintrin.h>
#endif

#include "base/pack.hpp"

namespace pyplace {
namespace {

#ifdef __GNUC__
constexpr std::size_t kFloats = 2 * kLanes;
typedef float Floats __attribute__((vector_size(sizeof(Pack))));
inline int lowest_bit(unsigned bits) { return __builtin_ctz(bits); }
#else
constexpr std::size_t kFloats = 1;
using Floats = float;
inline int lowest_bit(unsigned bits) { return bits & 1 ? 0 : 1 + lowest_bit(bits >> 1); }
#endif

inline Floats load(const float* from) { return bytes_at<Floats>(from); }
inline void store(float* to, Floats pack) { memcpy(to, &pack, sizeof pack); }
inline Floats all(float value) { return value - Floats{}; }

// above(a, b) has bit i set where lane i of a is above that of b.
#if defined(__AVX512F__) && PYPLACE_LANES == 8
inline unsigned above(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ); }
inline Floats most(Floats a, Floats b) { return _mm512_maskz_max_ps(0xffff, a, b); }
inline Floats least(Floats a, Floats b) { return _mm512_maskz_min_ps(0xffff, a, b); }
#elif defined(__AVX__) && PYPLACE_LANES == 4
inline unsigned above(Floats a, Floats b) {
  return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GT_OQ));
}
inline Floats most(Floats a, Floats b) { return _mm256_max_ps(a, b); }
inline Floats least(Floats a, Floats b) { return _mm256_min_ps(a, b); }
#elif defined(__SSE2__) && defined(__GNUC__)
inline unsigned above(Floats a, Floats b) { return _mm_movemask_ps(_mm_cmpgt_ps(a, b)); }
inline Floats most(Floats a, Floats b) { return _mm_max_ps(a, b); }
inline Floats least(Floats a, Floats b) { return _mm_min_ps(a, b); }
#else
inline unsigned above(Floats a, Floats b) {
  float first[kFloats], second[kFloats];
  store(first, a), store(second, b);
  unsigned bits = 0;
  for (std::size_t i = 0; i < kFloats; ++i) bits |= unsigned{first[i] > second[i]} << i;
  return bits;
}
inline Floats most(Floats a, Floats b) { return larger<Floats>(a, b); }
inline Floats least(Floats a, Floats b) { return smaller<Floats>(a, b); }
#endif

inline Floats magnitude(Floats pack) { return most(pack, -pack); }

inline float lowest(Floats pack) {
#if defined(__AVX512F__) && PYPLACE_LANES == 8
  pack = least(pack, _mm512_maskz_shuffle_f32x4(0xffff, pack, pack, 0x4e));
  pack = least(pack, _mm512_maskz_shuffle_f32x4(0xffff, pack, pack, 0xb1));
  constexpr std::size_t kLeft = 4;
#else
  constexpr std::size_t kLeft = kFloats;
#endif
  float lanes[kFloats];
  store(lanes, pack);
  for (std::size_t half = kLeft / 2; half > 0; half /= 2)
    for (std::size_t i = 0; i < half; ++i) lanes[i] = smaller(lanes[i], lanes[i + half]);
  return lanes[0];
}

}  // namespace
}  // namespace pyplace
