#include "base/area.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>

namespace pyplace {
namespace {

// The size of the grid, chosen so that a cell lists only a few edges.
constexpr double kLeastCells = 256, kCellsPerEdge = 4;
// A cell lists the edges within this many cell widths. A search rarely strays further outside.
constexpr double kListedReach = 0.5;
constexpr std::size_t kMostCellEdges = 64;  // With more in a cell, the tree is quicker.
constexpr double kLeastCellWidth = 1e-4;    // far above the rounding of a coordinate

}  // namespace

Area::Area(const std::vector<std::vector<Point2>>& rings, bool bounded) : bounded_(bounded) {
  for (const std::vector<Point2>& ring : rings)
    for (std::size_t i = 0; i < ring.size(); ++i)
      edges_.push_back({ring[i], ring[(i + 1) % ring.size()]});
  if (bounded && edges_.empty()) throw std::invalid_argument("a bounded area needs a ring");
  while (first_leaf_ < edges_.size()) first_leaf_ *= 2;
  boxes_.resize(2 * first_leaf_);
  for (std::size_t i = 0; i < edges_.size(); ++i) {
    for (std::size_t node = first_leaf_ + i; node > 0; node /= 2) {
      boxes_[node].include(edges_[i].from);
      boxes_[node].include(edges_[i].to);
    }
  }
  if (!edges_.empty()) build_cells();
}

// Whether a ray going east from p crosses the edge.
inline bool Area::Edge::is_east_of(const Point2& p) const {
  if ((from.y <= p.y) == (to.y <= p.y)) return false;
  return p.x - from.x < (p.y - from.y) / (to.y - from.y) * (to.x - from.x);
}

inline Point2 Area::Edge::foot_of(const Point2& p) const {
  const double along = (p.x - from.x) * (to.x - from.x) + (p.y - from.y) * (to.y - from.y);
  const double t = smaller(larger(along / (squared_ground_distance(from, to) + 1e-300), 0.0), 1.0);
  return {from.x + t * (to.x - from.x), from.y + t * (to.y - from.y)};
}

inline void Area::Closest::consider(const Point2& p, const Edge& edge) {
  const Point2 foot = edge.foot_of(p);
  if (const double d = squared_ground_distance(p, foot); d < squared_distance) *this = {foot, d};
}

inline std::size_t Area::column_of(double x) const {
  return static_cast<int>(std::clamp((x - grid_.low.x) * cells_per_metre_, 0.0, columns_ - 1.0));
}

inline std::size_t Area::row_of(double y) const {
  return static_cast<int>(std::clamp((y - grid_.low.y) * cells_per_metre_, 0.0, rows_ - 1.0));
}

// Calls visit(first, last) with the run of cells, in each row, that come within reach of the edge.
template <class Visit>
void Area::for_cells_near(const Edge& edge, const Visit& visit) const {
  const auto [a, b] = edge.from.y < edge.to.y ? edge : Edge{edge.to, edge.from};
  const double reach = kListedReach * cell_width_;
  for (std::size_t row = row_of(a.y - reach); row <= row_of(b.y + reach); ++row) {
    const double south = grid_.low.y + row * cell_width_ - reach;
    const double north = south + cell_width_ + 2 * reach;
    const auto x_at = [&, a = a, b = b](double y) {
      return a.x + std::clamp((y - a.y) / (b.y - a.y + 1e-300), 0.0, 1.0) * (b.x - a.x);
    };
    const double x1 = south <= a.y ? a.x : x_at(south), x2 = north >= b.y ? b.x : x_at(north);
    visit(row * columns_ + column_of(smaller(x1, x2) - reach),
          row * columns_ + column_of(larger(x1, x2) + reach));
  }
}

void Area::build_cells() {
  grid_ = extent();
  const double width = grid_.high.x - grid_.low.x, height = grid_.high.y - grid_.low.y;
  const double wanted = kLeastCells + kCellsPerEdge * edges_.size();
  double length = 0;
  for (const Edge& edge : edges_) length += std::sqrt(squared_ground_distance(edge.from, edge.to));
  // The second term limits the memory used where the rings, or their box, are long and thin.
  cell_width_ = larger(std::sqrt(width * height / wanted), larger(length, width + height) / wanted);
  if (!(cell_width_ > kLeastCellWidth && cell_width_ < kInfinity)) return;
  cells_per_metre_ = 1 / cell_width_;
  columns_ = 1 + static_cast<std::size_t>(width * cells_per_metre_);
  rows_ = 1 + static_cast<std::size_t>(height * cells_per_metre_);
  cells_.resize(columns_ * rows_ + 1);

  // A counting sort by cell.
  for (const Edge& edge : edges_) {
    for_cells_near(edge, [&](std::size_t first, std::size_t last) {
      for (std::size_t c = first; c <= last; ++c) ++cells_[c].first_edge;
    });
  }
  for (std::size_t c = 1; c < cells_.size(); ++c) cells_[c].first_edge += cells_[c - 1].first_edge;
  cell_edges_.resize(cells_.back().first_edge);
  std::vector<bool> begins_here(cell_edges_.size());
  for (std::uint32_t i = 0; i < edges_.size(); ++i) {
    for_cells_near(edges_[i], [&](std::size_t first, std::size_t last) {
      for (std::size_t c = first; c <= last; ++c) cell_edges_[--cells_[c].first_edge] = i;
      begins_here[cells_[first].first_edge] = true;
    });
  }

  // A ray crosses an edge that lies wholly east of its cell if just one end of the edge is south
  // of it. So the parity of crossings flips at the y of each end (a "step"), and an end shared by
  // two such edges cancels. West of the grid the parity is even, which is where each row starts.
  std::set<double> steps;
  for (std::size_t row = 0, c = 0; row < rows_; ++row) {
    bool odd = false;
    for (std::size_t column = 0; column < columns_; ++column, ++c) {
      for (std::size_t i = cells_[c].first_edge; i < cells_[c + 1].first_edge; ++i) {
        if (!begins_here[i]) continue;
        for (const double y : {edges_[cell_edges_[i]].from.y, edges_[cell_edges_[i]].to.y}) {
          odd ^= row_of(y) < row;
          if (row_of(y) == row && !steps.erase(y)) steps.insert(y);
        }
      }
      cells_[c].odd = odd;
      cell_steps_.insert(cell_steps_.end(), steps.begin(), steps.end());
      cells_[c + 1].first_step = static_cast<std::uint32_t>(cell_steps_.size());
    }
  }
}

inline const Area::Cell* Area::cell_at(const Point2& p) const {
  if (cells_.empty() ||
      !(grid_.low.x <= p.x && p.x <= grid_.high.x && grid_.low.y <= p.y && p.y <= grid_.high.y))
    return nullptr;
  const Cell* cell = &cells_[row_of(p.y) * columns_ + column_of(p.x)];
  return cell[1].first_edge - cell->first_edge <= kMostCellEdges ? cell : nullptr;
}

inline bool Area::contains(const Point2& p, const Cell* cell) const {
  if (!cell) return crosses_oddly(1, p) == bounded_;
  bool odd = cell->odd;
  for (std::size_t i = cell->first_step; i < cell[1].first_step; ++i) odd ^= cell_steps_[i] <= p.y;
  for (std::size_t i = cell->first_edge; i < cell[1].first_edge; ++i)
    odd ^= edges_[cell_edges_[i]].is_east_of(p);
  return odd == bounded_;
}

bool Area::contains(const Point2& p) const { return contains(p, cell_at(p)); }

Point2 Area::nearest(const Point2& p) const {
  const Cell* cell = cell_at(p);
  if (contains(p, cell)) return p;
  Closest closest{p, kInfinity};
  if (cell) {
    for (std::size_t i = cell->first_edge; i < cell[1].first_edge; ++i)
      closest.consider(p, edges_[cell_edges_[i]]);
    if (closest.squared_distance < square(kListedReach * cell_width_)) return closest.point;
  }
  find_closest(1, p, closest);
  return closest.point;
}

// Whether the ray east from p crosses an odd number of the node's edges.
bool Area::crosses_oddly(std::size_t node, const Point2& p) const {
  const Box& box = boxes_[node];
  if (!(box.low.y <= p.y && p.y < box.high.y && p.x <= box.high.x)) return false;
  if (node < first_leaf_) return crosses_oddly(2 * node, p) != crosses_oddly(2 * node + 1, p);
  return edges_[node - first_leaf_].is_east_of(p);
}

void Area::find_closest(std::size_t node, const Point2& p, Closest& closest) const {
  if (!(boxes_[node].squared_distance_to(p) < closest.squared_distance)) return;
  if (node < first_leaf_) {
    const bool right_first =
        boxes_[2 * node + 1].squared_distance_to(p) < boxes_[2 * node].squared_distance_to(p);
    find_closest(2 * node + right_first, p, closest);
    find_closest(2 * node + !right_first, p, closest);
    return;
  }
  closest.consider(p, edges_[node - first_leaf_]);
}

}  // namespace pyplace
