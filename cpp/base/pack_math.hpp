// Elementary functions of whole packs, by series that are good to 1e-10.
#pragma once

#include <initializer_list>

#include "base/pack.hpp"

namespace pyplace {
namespace {

constexpr double kLogTwo = 0.6931471805599453, kRootTwo = 1.4142135623730951;
constexpr uint64_t kBitsOfOne = 0x3ff0000000000000, kFractionBits = 0x000fffffffffffff;
constexpr uint64_t kBitsOfTwoTo52 = 0x4330000000000000;
constexpr double kRounder = 0x1.8p52;  // Adding it leaves an integer in the low bits.

inline Pack with_bits(Bits bits) { return bytes_at<Pack>(&bits); }

// exp(x) for x <= 0. It never underflows, since subnormal numbers are slow.
inline Pack exponential(Pack x) {
  x = larger<Pack>(x, Pack{} - 200);
  const Pack shifted = x * (1 / kLogTwo) + kRounder, rest = x - (shifted - kRounder) * kLogTwo;
  Pack sum = Pack{} + 1.0 / 362880;
  for (const double factorial : {40320, 5040, 720, 120, 24, 6, 2, 1, 1})
    sum = sum * rest + 1 / factorial;
  return sum * with_bits((bytes_at<Bits>(&shifted) << 52) + kBitsOfOne);
}

// -log(u) for 0 < u <= 1, with u written as 2^e m and m near 1.
inline Pack minus_log(Pack u) {
  const Pack raised = u * kRootTwo;
  const Bits bits = bytes_at<Bits>(&raised);
  const Pack e = with_bits((bits >> 52) | kBitsOfTwoTo52) - (0x1p52 + 1023);
  const Pack m = with_bits((bits & kFractionBits) | kBitsOfOne);
  const Pack t = (m - kRootTwo) / (m + kRootTwo), t2 = t * t;
  const Pack log_m = 2 * t * (1 + t2 * (1.0 / 3 + t2 * (0.2 + t2 * (1.0 / 7 + t2 * (1.0 / 9)))));
  return magnitude(e * kLogTwo + log_m);
}

// atan2(y, x)
inline Pack angle_of(Pack y, Pack x) {
  const Pack across = magnitude(y), along = magnitude(x);
  const Pack low = smaller(across, along), high = larger(across, along) + 1e-150;
  // Past 22.5 degrees, the series is taken about 45 degrees.
  const auto folded = low > (kRootTwo - 1) * high;
  const Pack t = (folded ? low - high : low) / (folded ? low + high : high), t2 = t * t;
  Pack sum = Pack{} + 1.0 / 21;
  for (const double odd : {-19, 17, -15, 13, -11, 9, -7, 5, -3, 1}) sum = sum * t2 + 1 / odd;
  Pack angle = folded ? sum * t + kPi / 4 : sum * t;
  angle = across > along ? kPi / 2 - angle : angle;
  angle = x < 0 ? kPi - angle : angle;
  return y < 0 ? -angle : angle;
}

// An exponential variate with a mean of 1 for each counter, through SplitMix64's mixer.
inline Pack exponential_draw(Bits counter) {
  Bits z = counter * uint64_t{0x9e3779b97f4a7c15};
  z = (z ^ (z >> 30)) * uint64_t{0xbf58476d1ce4e5b9};
  z = (z ^ (z >> 27)) * uint64_t{0x94d049bb133111eb};
  return minus_log(2 - with_bits((z >> 12) | kBitsOfOne));
}

}  // namespace
}  // namespace pyplace
