// The buildings and walls that a link can pass through, and how often it crosses each material.
//
// A building counts once, however a link meets it. Walls count once for each stretch of the link
// that lies in or on any of them, so a joint, an overlap or a wall listed twice is one crossing. If
// several materials share a stretch, the one with the greatest loss counts. Touching is crossing,
// except at the link's very ends.
#pragma once

#include "base/crossings.hpp"
#include "sight/crossing_kernels.hpp"
#include "sight/solids.hpp"

namespace pyplace {

class LeakySolids {
 public:
  LeakySolids() = default;
  // Each must have a material, as an index into `materials`.
  LeakySolids(const std::vector<Building>&, const std::vector<Wall>&, const Terrain&,
              std::vector<Crossings<double>> materials);

  bool empty() const { return solids_.empty(); }
  const Materials& materials() const { return materials_; }

  // The exact test. It sets counts[material * stride].
  void count(Point3 from, Point3 to, std::uint8_t* counts, std::size_t stride = 1) const;
  // Sets counts[material * count + k] to the same for each point k, mostly by the quick test.
  // `scratch` has room for a byte for each point.
  void count_all(const Point3& station, const double* x, const double* y, const double* z,
                 std::size_t count, std::uint8_t* counts, std::uint8_t* scratch) const;

 private:
  Solids solids_;
  std::vector<Leak> leaks_;            // by solid
  std::vector<std::uint8_t> is_seam_;  // by face
  std::vector<Crossings<double>> figures_;
  Materials materials_;  // points into `figures_`
  const CrossingKernels* kernels_ = nullptr;
};

}  // namespace pyplace
