// Complex numbers and random draws, one in each vector lane. Only kernel files include it.
#pragma once

#include "base/pack.hpp"

namespace pyplace {
namespace {

struct ComplexPack {
  Pack re, im;

  template <class T>
  void add_product(const ComplexPack& a, T b_re, T b_im) {
    re += a.re * b_re - a.im * b_im;
    im += a.re * b_im + a.im * b_re;
  }
};

// A xoroshiro128+ stream in each lane, and Box and Muller's method in series that are good to 1e-9.
struct RandomPack {
  Bits low, high;

  ComplexPack complex_normal() {
    const Pack radius = root(minus_log(2 - one_to_two()));
    const ComplexPack turn = phase();
    return {radius * turn.re, radius * turn.im};
  }

  ComplexPack phase() {
    const Pack t = (one_to_two() - 1.5) * (kPi / 2), t2 = t * t;  // a quarter of the angle
    const Pack sine =
        t * (1 + t2 * (-1.0 / 6 +
                       t2 * (1.0 / 120 +
                             t2 * (-1.0 / 5040 + t2 * (1.0 / 362880 - t2 * (1.0 / 39916800))))));
    const Pack cosine =
        1 + t2 * (-0.5 +
                  t2 * (1.0 / 24 + t2 * (-1.0 / 720 + t2 * (1.0 / 40320 - t2 * (1.0 / 3628800)))));
    const Pack half_sine = 2 * sine * cosine, half_cosine = 1 - 2 * sine * sine;
    return {1 - 2 * half_sine * half_sine, 2 * half_sine * half_cosine};
  }

 private:
  static constexpr uint64_t kOne = 0x3ff0000000000000, kFraction = 0x000fffffffffffff;

  static Pack with_bits(Bits bits) { return bytes_at<Pack>(&bits); }

  Pack one_to_two() {
    const Bits sum = low + high, mixed = low ^ high;
    low = ((low << 24) | (low >> 40)) ^ mixed ^ (mixed << 16);
    high = (mixed << 37) | (mixed >> 27);
    return with_bits((sum >> 12) | kOne);
  }

  // For 0 < u <= 1, written as 2^e m with m near 1.
  static Pack minus_log(Pack u) {
    const Pack raised = u * 1.4142135623730951;
    const Bits bits = bytes_at<Bits>(&raised);
    const Pack e = with_bits((bits >> 52) | uint64_t{0x4330000000000000}) - (0x1p52 + 1023);
    const Pack m = with_bits((bits & kFraction) | kOne);
    const Pack t = (m - 1.4142135623730951) / (m + 1.4142135623730951), t2 = t * t;
    const Pack log_m = 2 * t * (1 + t2 * (1.0 / 3 + t2 * (0.2 + t2 * (1.0 / 7 + t2 * (1.0 / 9)))));
    return magnitude(e * 0.6931471805599453 + log_m);
  }
};

}  // namespace
}  // namespace pyplace
