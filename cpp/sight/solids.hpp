// Buildings and walls, standing on the terrain.
#pragma once

#include <vector>

#include "sight/box_tree.hpp"
#include "sight/terrain.hpp"

namespace pyplace {

struct Building {
  // The outline and then its holes: not closed, wound either way, and not crossing.
  std::vector<std::vector<Point2>> rings;
  // Both are above the mean ground at the outline's corners. A base of 0 reaches into the ground.
  double base_m, height_m;
};

struct Wall {
  Point2 from, to;
  double height_m;  // above the ground at each end, or kInfinity
};

class Solids {
 public:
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

 private:
  struct Edge {
    Point2 from, to;
  };
  // A building, or a wall stored as two opposite edges. A wall's top goes from `top` to `end_top`.
  struct Solid {
    std::uint32_t begin, end;
    double base, top, end_top;
    bool has_roof;
  };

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

}  // namespace pyplace
