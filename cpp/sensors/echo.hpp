// How an echo weakens with range. `gain` is the SNR at 1 m, and d the squared range.
#pragma once

namespace pyplace {

// -d log(SNR) / d log(range)
constexpr double kPathLossExponent = 4;

template <class G, class T>
static inline T echo_snr(G gain, T d) {
  return gain / (d * d);
}

// d log(SNR) / d range
static inline double echo_snr_log_slope(double range) { return -kPathLossExponent / range; }

// The square root of the SNR, given that of the gain.
template <class T>
static inline T echo_amplitude(double root_gain, T d) {
  return root_gain / d;
}

}  // namespace pyplace
