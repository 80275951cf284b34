// Seeded random numbers that are the same with every standard library.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

#include "base/geometry.hpp"

namespace pyplace {

// SplitMix64. Its state is one word, so every trial of a simulation can have its own stream.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
      : state_(mix(mix(seed + kStep) + stream)) {}

  std::uint64_t next() { return mix(state_ += kStep); }
  double uniform() { return unit(next()); }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  std::size_t below(std::size_t count) { return static_cast<std::size_t>(next() % count); }

  // A weighted random index, given the running sums of the weights.
  std::size_t pick(const std::vector<double>& running_sums);

  Point2 direction();

  // A standard normal, by the ziggurat method: nearly every draw falls in a layer's inner
  // rectangle.
  double normal() {
    const std::uint64_t bits = next();
    const std::size_t layer = bits % kLayers;
    const double x = (2 * unit(bits) - 1) * kEdges[layer];
    return std::fabs(x) < kEdges[layer + 1] ? x : normal_beyond(x, layer);
  }

  // A circular complex normal with a mean power of 1.
  std::complex<double> complex_normal() {
    const double real = normal(), imaginary = normal();
    return {real * std::sqrt(0.5), imaginary * std::sqrt(0.5)};
  }

 private:
  static constexpr std::uint64_t kStep = 0x9e3779b97f4a7c15;
  static constexpr std::size_t kLayers = 256;
  static const std::array<double, kLayers + 1> kEdges;  // of the ziggurat's layers

  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }
  static double unit(std::uint64_t bits) {
    return static_cast<double>(static_cast<std::int64_t>(bits >> 11)) * 0x1p-53;
  }
  double normal_beyond(double x, std::size_t layer);

  std::uint64_t state_;
};

}  // namespace pyplace
