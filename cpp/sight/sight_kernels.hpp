// A quick first test of many links from one station, in single precision and several at a time.
// It decides a link only where rounding cannot matter, and leaves the rest to the exact test.
#pragma once

#include <cstdint>

#include "base/dispatch.hpp"
#include "base/geometry.hpp"

namespace pyplace {

// The children of a node, and the padding of every array of faces: the widest vector of floats.
constexpr std::size_t kBranches = 16;

// A box with no floor is five upper limits: on x, -x, y, -y and z.
constexpr std::size_t kBoxSides = 5;

struct alignas(64) BoxNode {
  float limits[kBoxSides][kBranches];
  std::uint32_t children[kBranches];  // nodes, or the boxes' own numbers in a leaf
  bool is_leaf;
};

// A building or a piece of wall, rounded to single precision. Its faces are [begin, end).
struct RoundedSolid {
  std::uint32_t begin, end;
  float base, top;
  bool has_roof;
};

// Upright faces from p to q, with the solid on their right. (nx, ny) is the unit normal into it,
// and the top edge starts at `top` and rises by `slope` per metre.
struct Faces {
  float *px, *py, *qx, *qy, *nx, *ny, *top, *slope;
};

// Every coordinate is relative to `centre`, and lies within `reach` of it.
struct RoundedSolids {
  const BoxNode* nodes;
  const RoundedSolid* solids;
  Faces faces;
  Point3 centre;
  float reach, steepest_slope;
};

enum Verdict : std::uint8_t { kBlocked, kClear, kInDoubt };

struct SightKernels {
  // Writes a Verdict for each link, and returns whether any is in doubt. The station must not be
  // inside a building.
  bool (*screen)(const RoundedSolids&, const Point3& station, const double* x, const double* y,
                 const double* z, std::size_t count, std::uint8_t* verdicts);
};

}  // namespace pyplace
