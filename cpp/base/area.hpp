// Where on the ground a station may stand: polygons with holes, or the plane less such polygons.
#pragma once

#include <cstdint>
#include <vector>

#include "base/geometry.hpp"

namespace pyplace {

struct Box {
  Point2 low{kInfinity, kInfinity}, high{-kInfinity, -kInfinity};

  void include(const Point2& p) {
    low = {smaller(low.x, p.x), smaller(low.y, p.y)};
    high = {larger(high.x, p.x), larger(high.y, p.y)};
  }
  double width() const { return larger(high.x - low.x, high.y - low.y); }
  double squared_distance_to(const Point2& p) const {
    return square(larger(0.0, larger(low.x - p.x, p.x - high.x))) +
           square(larger(0.0, larger(low.y - p.y, p.y - high.y)));
  }
};

class Area {
 public:
  // The rings must not cross each other. Ground outside them all is allowed unless the area is
  // bounded, and crossing any ring swaps allowed and forbidden.
  Area(const std::vector<std::vector<Point2>>& rings, bool bounded);

  bool bounded() const { return bounded_; }
  bool is_whole_plane() const { return edges_.empty(); }
  // The box around the rings, which is empty for the whole plane.
  Box extent() const { return edges_.empty() ? Box{} : boxes_[1]; }

  bool contains(const Point2&) const;
  // The point itself if it is allowed, or else the nearest point of the boundary.
  Point2 nearest(const Point2&) const;

 private:
  struct Edge {
    Point2 from, to;

    bool is_east_of(const Point2&) const;
    Point2 foot_of(const Point2&) const;
  };
  struct Closest {
    Point2 point;
    double squared_distance;

    void consider(const Point2& p, const Edge& edge);
  };

  // One square of a grid over the rings. A point in it is tested against its few nearby edges.
  struct Cell {
    // Where its runs of `cell_edges_` and `cell_steps_` begin. They end at the next cell's.
    std::uint32_t first_edge = 0, first_step = 0;
    // Whether a ray east, from south of the first step, crosses an odd number of unlisted edges.
    bool odd = false;
  };

  void build_cells();
  template <class Visit>
  void for_cells_near(const Edge&, const Visit&) const;
  std::size_t column_of(double x) const;
  std::size_t row_of(double y) const;
  // Null if the point is off the grid or its cell has too many edges. The tree is then used.
  const Cell* cell_at(const Point2&) const;

  bool contains(const Point2&, const Cell*) const;
  bool crosses_oddly(std::size_t node, const Point2&) const;
  void find_closest(std::size_t node, const Point2&, Closest&) const;

  bool bounded_;
  std::vector<Edge> edges_;
  // A binary tree over the edges in ring order, where neighbours lie close together. Node n has
  // the children 2 n and 2 n + 1, and edge i is node first_leaf_ + i.
  std::vector<Box> boxes_;
  std::size_t first_leaf_ = 1;

  Box grid_;
  double cell_width_ = 0, cells_per_metre_ = 0;
  std::size_t columns_ = 0, rows_ = 0;
  std::vector<Cell> cells_;  // row by row, and one more to end the last
  std::vector<std::uint32_t> cell_edges_;
  std::vector<double> cell_steps_;  // each y at which a cell's `odd` flips
};

}  // namespace pyplace
