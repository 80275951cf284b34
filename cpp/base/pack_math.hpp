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

// Random bits for each counter, through SplitMix64's mixer.
inline Bits random_bits(Bits counter) {
  Bits z = counter * uint64_t{0x9e3779b97f4a7c15};
  z = (z ^ (z >> 30)) * uint64_t{0xbf58476d1ce4e5b9};
  return (z ^ (z >> 27)) * uint64_t{0x94d049bb133111eb};
}

// The highest bits as a number that is above 0 and at most 1.
inline Pack fraction_of(Bits bits) { return 2 - with_bits((bits >> 12) | kBitsOfOne); }

// An exponential variate with a mean of 1 for each counter.
inline Pack exponential_draw(Bits counter) { return minus_log(fraction_of(random_bits(counter))); }

// A gamma variate with this shape and a mean of 1 for each counter. It is u^(1 / shape) times a
// variate whose shape is greater by 1, and that is the cube of a normal one, after Wilson and
// Hilferty. No probability is off by more than 0.01, and none in the upper tail by more than 0.002.
inline Pack gamma_draw(Pack shape, Bits counter) {
  Bits bits = random_bits(counter);
  bits ^= bits >> 31;
  // Box and Muller's normal variate, with a series for the sine.
  const Pack angle = kPi * (fraction_of(bits << 21) - 0.5), a2 = angle * angle;
  const Pack sine =
      angle * (1 + a2 * (-1.0 / 6 + a2 * (1.0 / 120 + a2 * (-1.0 / 5040 + a2 * (1.0 / 362880)))));
  const Pack inverse = 1.0 / shape, variance = 1.0 / (9 * shape + 9);
  const Pack deviation = root(2 * variance * minus_log(fraction_of(bits))) * sine;
  const Pack side = larger<Pack>(1 - variance + deviation, Pack{});
  const Pack shrink = exponential(-inverse * minus_log(fraction_of(bits << 42)));
  return (1 + inverse) * side * side * side * shrink;
}

}  // namespace
}  // namespace pyplace
