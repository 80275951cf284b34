// Buildings and walls, standing on the terrain.
#pragma once

#include <cmath>
#include <vector>

#include "sight/box_tree.hpp"
#include "sight/terrain.hpp"

namespace pyplace {

// In place of the index of a material, for something that no link passes through.
constexpr int kSolid = -1;

struct Building {
  // The outline and then its holes: not closed, wound either way, and not crossing.
  std::vector<std::vector<Point2>> rings;
  // Both are above the mean ground at the outline's corners. A base of 0 reaches into the ground.
  double base_m, height_m;
  int material = kSolid;
  bool is_wall = false;  // the outline of a wall with some thickness, on which nothing can stand
};

struct Wall {
  Point2 from, to;
  double height_m;  // above the ground at each end, or kInfinity
  int material = kSolid;
};

// Their shapes alone: here each one blocks a link, whatever it is made of.
class Solids {
 public:
  struct Edge {
    Point2 from, to;
  };
  // A building, or a wall stored as two opposite edges. A wall's top goes from `top` to `end_top`.
  struct Solid {
    std::uint32_t begin, end;
    double base, top, end_top;
    bool has_roof, is_wall;
    int material;
  };

  Solids() = default;
  Solids(const std::vector<Building>&, const std::vector<Wall>&, const Terrain&);
  Solids(const Solids&) = delete;

  bool empty() const { return solids_.empty(); }
  double roof(double x, double y) const;
  bool contains(const Point3&) const;
  bool is_near_face(const Point3&, double distance) const;

  // The exact test. A link that only touches is clear if a shift of kSurfaceM frees it: so it may
  // graze a corner, a face or a roof, but not slip between two solids that meet.
  bool blocks(Point3 from, Point3 to) const;
  // Sets clear[k] to !blocks(station, point k). The quick test in sight_kernels.hpp decides most.
  void find_clear(const Point3& station, const double* x, const double* y, const double* z,
                  std::size_t count, std::uint8_t* clear) const;

  const std::vector<Solid>& each() const { return solids_; }
  const Edge* edges() const { return edges_.data(); }
  const RoundedSolids& rounded() const { return rounded_; }
  // Whether found(solid) holds for any solid whose box the link passes through or nearly does.
  template <class Found>
  bool any_along(const Point3& from, const Point3& to, const Found&) const;

 private:
  void add(const Building&, const Terrain&);
  void add(const Wall&, const Terrain&);
  void index();
  template <class Found>
  bool any_near(const Point3&, double distance, const Found&) const;
  bool covers(const Solid&, double x, double y) const;
  bool is_near(const Solid&, const Point3&, double distance) const;
  bool is_hit(const Solid&, const Point3& from, const Point3& change) const;

  std::vector<Edge> edges_;
  std::vector<Solid> solids_;

  // The single-precision copy for the kernel, which points into the three members after it.
  RoundedSolids rounded_{};
  BoxTree tree_;  // Its boxes are relative to the copy's centre too.
  std::vector<RoundedSolid> rounded_solids_;
  std::vector<float> face_columns_;
  const SightKernels* kernels_ = nullptr;
};

template <class Found>
bool Solids::any_along(const Point3& from, const Point3& to, const Found& found) const {
  constexpr double kNearlyM = 100 * kSurfaceM;
  const Point3 whole = to - from;
  const double x = from.x - rounded_.centre.x, y = from.y - rounded_.centre.y;
  const double starts[kBoxSides] = {x, -x, y, -y, from.z};
  double over[kBoxSides] = {whole.x, -whole.x, whole.y, -whole.y, whole.z};
  for (double& value : over) value = 1 / (std::fabs(value) > 1e-100 ? value : 1e-100);
  const auto meets = [&](const BoxNode& node, std::size_t i) {
    double enter = 0, leave = 1;
    for (std::size_t side = 0; side < kBoxSides; ++side) {
      const double t = (node.limits[side][i] + kNearlyM - starts[side]) * over[side];
      leave = over[side] > 0 ? smaller(leave, t) : leave;
      enter = over[side] > 0 ? enter : larger(enter, t);
    }
    return enter <= leave;
  };
  return tree_.any(meets, [&](std::uint32_t number) { return found(solids_[number]); });
}

}  // namespace pyplace
