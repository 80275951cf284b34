// A quick count of what many links from one station cross, in single precision and several at a
// time. It decides a link only where rounding cannot matter, and leaves the rest to the exact test.
#pragma once

#include "sight/sight_kernels.hpp"

namespace pyplace {

// Walls that lie this close together along a link are one wall: a joint, or a line drawn twice.
constexpr double kSameWallM = 1e-3;

// What a solid that leaks is made of, and whether it counts each time that a link enters it.
struct Leak {
  std::uint8_t material;
  bool is_wall;
};

struct Leaks {
  const Leak* by_solid;
  // By face: whether two pieces of one wall meet there, so that a link neither enters nor leaves.
  const std::uint8_t* is_seam;
  std::size_t materials;
};

struct CrossingKernels {
  // Sets counts[material * count + k] and in_doubt[k] for each link k.
  void (*count)(const RoundedSolids&, const Leaks&, const Point3& station, const double* x,
                const double* y, const double* z, std::size_t count, std::uint8_t* counts,
                std::uint8_t* in_doubt);
};

}  // namespace pyplace
