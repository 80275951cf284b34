// A station, and the state of its links.
#pragma once

#include <cstdint>

#include "base/spans.hpp"

namespace pyplace {

struct Station {
  double x, y, z;
  // Its radio. If only noise limits an echo, its information on a range r is w / r^6 + v / r^4.
  double w, v;
  Point2 facing{0, 1};            // the direction of its first panel, as a unit vector
  double position_tolerance = 0;  // how far from its spot it might be built; see SightLines
  std::size_t kind = 0;           // the index of its sensor in the scene's list
};

// The gradient of some function in a station's x, y and azimuth (radians, clockwise).
struct Slope {
  double x, y, azimuth;
};

// What a link passed through on its way, summed over all that it crossed.
template <class T>
struct Crossings {
  T loss_db;   // one way
  T delay;     // the mean excess of a range. It is a bias, so it takes away no information.
  T variance;  // of that excess
};
constexpr std::size_t kCrossingColumns = 3;

// The states of one station's links to some points. Each link is dead, or live with its Crossings.
// Open ground stores nothing, and solid obstacles store one bit for each link.
struct LinkStates {
  const std::uint8_t* unblocked = nullptr;  // a bit for each point; null if nothing blocks
  ColumnSpan crossings{};                   // in kCrossingColumns; null if nothing is crossed
};

struct StationSpan {
  const Station* data;
  std::size_t count;
  const LinkStates* links = nullptr;  // by station; null on open ground
};

static inline LinkStates links_of(const StationSpan& stations, std::size_t m) {
  return stations.links ? stations.links[m] : LinkStates{};
}

static inline StationSpan only(const StationSpan& stations, std::size_t m) {
  return {stations.data + m, 1, stations.links ? stations.links + m : nullptr};
}

}  // namespace pyplace
