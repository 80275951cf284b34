// The link between two stations that hear each other's echoes.
//
// It is live if both stations' own links are, and it measures half the length of the path from one
// by way of the target to the other. Each station's part of that path is its "leg".
#pragma once

#include "sensors/sensor.hpp"

namespace pyplace {

// The most stations that may pair, so that the loops can keep a number for each on the stack.
constexpr std::size_t kMostPaired = 256;

// The figures of a station's sensor and radio that its pairs need.
struct PairEnd {
  const Sensor* sensor;
  std::size_t number;  // of the station in the placement
  // A pair has the mean of its two ends' figures, so each of these is a half.
  double range_per_snr, variance, threshold;
  double detection;  // It has their geometric mean of this one, which is a square root.
};

PairEnd pair_end(const Sensor&, const Station&, std::size_t number);

namespace {

struct PairLaw {
  double range_per_snr, variance, threshold, detection_probability;
  const Sensor& locator;  // Its range through walls is distrusted only if both ends distrust it.

  PairLaw(const PairEnd& a, const PairEnd& b)
      : range_per_snr(a.range_per_snr + b.range_per_snr),
        variance(a.variance + b.variance),
        threshold(a.threshold + b.threshold),
        detection_probability(a.detection * b.detection),
        locator(a.sensor->distrusts_walls ? *b.sensor : *a.sensor) {}

  // An amplitude is the square root of the mean SNR of a station's own echo, so it holds that leg's
  // gain, range and walls once. The echo is heard both ways, which doubles the SNR.
  template <class T, class U>
  static T snr(const T& amplitude, const U& other_amplitude) {
    return amplitude * 2.0 * other_amplitude;
  }

  // One over the variance of the half path in the clear, for an echo that arrives with this power.
  template <class T>
  T weight(const T& power) const {
    const T from_noise = power * range_per_snr;
    return from_noise * (1.0 / (from_noise * variance + 1.0));
  }

  // What the walls on two legs do to half of their sum. Their loss is in the amplitudes.
  template <class T>
  static Crossings<T> crossed(const Crossings<T>& a, const Crossings<T>& b) {
    return {T{}, 0.5 * (a.delay + b.delay), 0.25 * (a.variance + b.variance)};
  }
};

// Pairs add a range for each station that was heard only through them, but no more ranges than they
// are links. So n stations count only if there are n links among them.
template <class T>
inline T ranges_from_pairs(T stations_without_own_echo, T pairs_heard) {
  return smaller(stations_without_own_echo, pairs_heard);
}

}  // namespace
}  // namespace pyplace
