// A station, and the state of its links.
#pragma once

#include <cstdint>

#include "base/crossings.hpp"
#include "base/spans.hpp"

namespace pyplace {

struct Station {
  double x, y, z;
  // Its radio. If only noise limits an echo, its information on a range r is w / r^6 + v / r^4.
  double w, v;
  Point2 facing{0, 1};            // the direction of its first panel, as a unit vector
  double position_tolerance = 0;  // how far from its spot it might be built; see SightLines
  std::size_t kind = 0;           // the index of its sensor in the scene's list
  double mast = 0;                // its height above its foot, where a search chooses that
};

// The gradient of some function in a station's x, y and azimuth (radians, clockwise).
struct Slope {
  double x, y, azimuth;
  double z = 0;  // Only with_height_slopes gives it.
};

// The states of one station's links to some points. Each link is dead, or live with its Crossings.
// Open ground stores nothing, solid obstacles one bit for each link, and each material a byte.
struct LinkStates {
  const std::uint8_t* unblocked = nullptr;  // a bit for each point; null if nothing blocks
  // For each block of eight points, a word for each material. Its bytes, from the lowest, say how
  // often each link crosses that material. It is null if nothing leaks.
  const std::uint64_t* counts = nullptr;
  const Materials* materials = nullptr;
};

static inline Crossings<double> crossings_at(const LinkStates& states, std::size_t k) {
  if (!states.counts) return {};
  const std::uint64_t* words = states.counts + k / 8 * states.materials->count;
  return states.materials->sum<double>([&](std::size_t i) { return words[i] >> k % 8 * 8 & 0xff; });
}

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
