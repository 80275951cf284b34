// A station, the sensor that all stations carry, and what they must achieve.
#pragma once

#include <cstdint>

#include "base/spans.hpp"

namespace pyplace {

struct Station {
  double x, y, z;
  // With noise alone and no antenna pattern, its information on a range r is w / r^6 + v / r^4.
  double w, v;
  Point2 facing{0, 1};  // of its first panel: a unit vector east and north
  double sway = 0;      // how far from its spot it might really stand; see SightLines
};

// Of some function, in a station's x, y and azimuth (radians, clockwise).
struct Slope {
  double x, y, azimuth;
};

struct StationSpan {
  const Station* data;
  std::size_t count;
  // For each station, a bit per point that is set where the path is clear. Null if all are.
  const std::uint8_t* const* clear = nullptr;
};

enum class LinkKind {
  kPlainEcho,  // the paper's: limited by noise alone, alike all round, and never dead
  kEcho,
  kRanging,
  kTdoa,
};

struct Sensor {
  LinkKind kind = LinkKind::kPlainEcho;
  double echo_gain = 0;       // the SNR at 1 m, on boresight
  double threshold = 0;       // the power, over the noise's, at which an echo is heard
  double range_variance = 0;  // the floor of an echo's, and the whole of a tag's
  double max_squared_range = kInfinity;

  int sectors = 1;
  Point2 sector_step{1, 0}, tilt{1, 0};  // cosine and sine
  // The fall of the two-way gain, in nepers of power per squared radian. Zero with no beam.
  double beam_across = 0, beam_up = 0;
  // The information on a direction cosine, per unit of SNR. Zero with a single element.
  double array_across = 0, array_up = 0;
  double angle_variance = 0;
};

// What a fix must achieve. A limit may be infinite.
struct Goal {
  double horizontal, vertical;
  std::size_t min_stations;
  bool spare;  // whether it must do so after the loss of any one station
};

// What is known of a point fills this many columns: its information matrix, and for a sensor with
// an unknown clock also the mean direction of its links and their total weight.
constexpr std::size_t kInformationColumns = kMatrixColumns + 4;

}  // namespace pyplace
