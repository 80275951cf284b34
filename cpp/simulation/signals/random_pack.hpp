// Complex numbers and random draws, one in each vector lane. Only kernel files include it.
#pragma once

#include "base/pack_math.hpp"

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
    const Pack length = radius();
    const ComplexPack turn = phase();
    return {length * turn.re, length * turn.im};
  }

  Pack radius() { return root(minus_log(2 - one_to_two())); }
  ComplexPack phase() { return phase_of(one_to_two()); }

  static ComplexPack phase_of(Pack one_to_two) {
    const Pack t = (one_to_two - 1.5) * (kPi / 2), t2 = t * t;  // a quarter of the angle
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

  Pack one_to_two() {
    const Bits sum = low + high, mixed = low ^ high;
    low = ((low << 24) | (low >> 40)) ^ mixed ^ (mixed << 16);
    high = (mixed << 37) | (mixed >> 27);
    return with_bits((sum >> 12) | kBitsOfOne);
  }
};

}  // namespace
}  // namespace pyplace
