// The ground's elevation: bilinear between cell centres, and that of the nearest edge beyond them.
#pragma once

#include <vector>

#include "base/geometry.hpp"

namespace pyplace {

// How far a point may be within a solid or the ground and still be on its surface. It is far above
// rounding, and far below anything surveyed.
constexpr double kSurfaceM = 1e-7;

struct Raster {
  std::vector<double> elevations;  // row by row
  std::size_t columns = 0;
  Point2 first{0, 0};  // the centre of the first cell
  Point2 column_step{1, 0}, row_step{0, 1};
};

class Terrain {
 public:
  Terrain() = default;
  explicit Terrain(Raster);

  bool empty() const { return raster_.elevations.empty(); }
  double elevation(double x, double y) const { return empty() ? 0 : interpolate(to_grid(x, y)); }

  // Whether the link goes under the ground, on an Earth of 4/3 its radius. `hint` is the fraction
  // of the way at which to look first, and is left where the link was found to be blocked: the
  // same ridge tends to block its neighbour. It has no effect on the answer.
  bool blocks(const Point3& from, const Point3& to, double& hint) const;

 private:
  struct Path;
  struct Level {
    std::vector<float> highest;
    std::size_t columns;
  };

  Point2 to_grid(double x, double y) const;
  Point2 clamped(const Point2& grid) const;
  double interpolate(const Point2& grid) const;
  bool blocks_between(const Path&, double from, double to, double& where) const;
  bool blocks_in_cells(const Path&, double from, double to, double& where) const;

  Raster raster_;
  std::size_t rows_ = 0;
  Point2 to_column_{1, 0}, to_row_{0, 1};
  // Level n holds the highest ground on each square of 2^(n + kFinestLevel) cells a side.
  std::vector<Level> pyramid_;
};

}  // namespace pyplace
