#include "sight/terrain.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "sight/horizon.hpp"

namespace pyplace {
namespace {

// The pyramid of highest elevations starts at squares of 2 cells a side. A stretch of a link that
// spans at most kWalkedCells is quicker to check cell by cell than to halve again.
constexpr std::size_t kFinestLevel = 1, kWalkedCells = 4;

// The lines 0 ... last of one axis of the grid, in the order in which a path crosses them.
class GridLines {
 public:
  GridLines(double start, double change, double from, double last)
      : start_(start),
        over_(change == 0 ? 0 : 1 / change),
        step_(change > 0 ? 1 : -1),
        last_(last) {
    const double here = start + from * change;
    line_ = change > 0 ? larger(std::floor(here) + 1, 0.0) : smaller(std::ceil(here) - 1, last);
  }
  double next() const {
    return over_ == 0 || line_ < 0 || line_ > last_ ? kInfinity : (line_ - start_) * over_;
  }
  void advance() { line_ += step_; }

 private:
  double start_, over_, step_, last_, line_;
};

}  // namespace

// A link in grid coordinates, for t from 0 to 1. Its sag stands for the Earth's curvature.
struct Terrain::Path {
  Point2 start, change;
  double start_z, rise, sag, lowest_t;

  Point2 at(double t) const { return {start.x + t * change.x, start.y + t * change.y}; }
  double z(double t) const { return start_z + t * (rise - sag * (1 - t)); }
};

Terrain::Terrain(Raster raster) : raster_(std::move(raster)) {
  if (empty()) return;
  const std::size_t columns = raster_.columns;
  rows_ = raster_.elevations.size() / columns;
  const Point2 a = raster_.column_step, b = raster_.row_step;
  const double area = a.x * b.y - a.y * b.x;
  to_column_ = {b.y / area, -b.x / area}, to_row_ = {-a.y / area, a.x / area};

  for (std::size_t shift = kFinestLevel;; ++shift) {
    const std::size_t across = ((columns - 1) >> shift) + 1, down = ((rows_ - 1) >> shift) + 1;
    Level level{std::vector<float>(across * down, -kFloatInfinity), across};
    const auto raise = [&](std::size_t column, std::size_t row, float value) {
      float& highest = level.highest[row * across + column];
      highest = larger(highest, value);
    };
    if (pyramid_.empty()) {
      for (std::size_t row = 0; row < rows_; ++row)
        for (std::size_t column = 0; column < columns; ++column) {
          const float value = std::nextafter(
              static_cast<float>(raster_.elevations[row * columns + column]), kFloatInfinity);
          // A centre is also a corner of the cells before it.
          for (const std::size_t r : {row, row - (row > 0)})
            for (const std::size_t c : {column, column - (column > 0)})
              raise(c >> shift, r >> shift, value);
        }
    } else {
      const Level& finer = pyramid_.back();
      for (std::size_t i = 0; i < finer.highest.size(); ++i)
        raise(i % finer.columns / 2, i / finer.columns / 2, finer.highest[i]);
    }
    pyramid_.push_back(std::move(level));
    if (across == 1 && down == 1) break;
  }
}

Point2 Terrain::to_grid(double x, double y) const {
  x -= raster_.first.x, y -= raster_.first.y;
  return {to_column_.x * x + to_column_.y * y, to_row_.x * x + to_row_.y * y};
}

Point2 Terrain::clamped(const Point2& grid) const {
  return {smaller(larger(grid.x, 0.0), static_cast<double>(raster_.columns - 1)),
          smaller(larger(grid.y, 0.0), static_cast<double>(rows_ - 1))};
}

double Terrain::interpolate(const Point2& grid) const {
  const Point2 p = clamped(grid);
  const int column = static_cast<int>(p.x), row = static_cast<int>(p.y);
  const double u = p.x - column, v = p.y - row;
  const double* near = &raster_.elevations[row * raster_.columns + column];
  const double* far = near + (v > 0 ? raster_.columns : 0);
  const double first = near[0] + u * (near[u > 0] - near[0]);
  return first + v * (far[0] + u * (far[u > 0] - far[0]) - first);
}

bool Terrain::blocks(const Point3& from, const Point3& to, double& hint) const {
  const Point2 start = to_grid(from.x, from.y), end = to_grid(to.x, to.y);
  const double rise = to.z - from.z, sag = squared_ground_distance(from, to) / (2 * kEarthRadiusM);
  const Path path{start, {end.x - start.x, end.y - start.y},           from.z + kSurfaceM, rise,
                  sag,   sag > 0 ? (sag - rise) / (2 * sag) : rise < 0};
  return interpolate(path.at(hint)) > path.z(hint) + kSurfaceM || blocks_between(path, 0, 1, hint);
}

bool Terrain::blocks_between(const Path& path, double from, double to, double& where) const {
  const Point2 a = clamped(path.at(from)), b = clamped(path.at(to));
  const auto cell = [](double grid) { return static_cast<std::size_t>(static_cast<int>(grid)); };
  const std::size_t left = cell(smaller(a.x, b.x)), right = cell(larger(a.x, b.x));
  const std::size_t first = cell(smaller(a.y, b.y)), last = cell(larger(a.y, b.y));
  const std::size_t cells = larger(right - left, last - first);
  // Find the pyramid's level at which 2 by 2 squares cover the stretch.
  std::size_t shift = kFinestLevel;
  while ((std::size_t{1} << shift) < cells) ++shift;
  const Level& level = pyramid_[shift - kFinestLevel];
  const float* near = &level.highest[(first >> shift) * level.columns];
  const float* far = &level.highest[(last >> shift) * level.columns];
  const float highest = larger(larger(near[left >> shift], near[right >> shift]),
                               larger(far[left >> shift], far[right >> shift]));
  if (path.z(std::clamp(path.lowest_t, from, to)) >= highest) return false;
  const double middle = (from + to) / 2;
  if (cells <= kWalkedCells || middle == from || middle == to)
    return blocks_in_cells(path, from, to, where);
  // Testing the midpoint finds most blocked links long before the halving reaches single cells.
  if (interpolate(path.at(middle)) > path.z(middle) + kSurfaceM) return where = middle, true;
  return blocks_between(path, from, middle, where) || blocks_between(path, middle, to, where);
}

// Within a cell the depth under the ground is a parabola in t, which three values fix.
bool Terrain::blocks_in_cells(const Path& path, double from, double to, double& where) const {
  const auto depth = [&](double t) { return interpolate(path.at(t)) - path.z(t); };
  GridLines columns(path.start.x, path.change.x, from, static_cast<double>(raster_.columns - 1));
  GridLines rows(path.start.y, path.change.y, from, static_cast<double>(rows_ - 1));
  double before = depth(from);
  if (before > 0) return where = from, true;
  while (from < to) {
    GridLines& lines = columns.next() < rows.next() ? columns : rows;
    const double stop = std::clamp(lines.next(), from, to);
    lines.advance();
    const double middle = depth((from + stop) / 2), after = depth(stop);
    if (after > 0) return where = stop, true;
    // depth = middle + slope s - bend s^2, for s from -1 to 1
    const double slope = (after - before) / 2, bend = middle - (before + after) / 2;
    if (std::fabs(slope) < 2 * bend && 4 * bend * middle + slope * slope > 0)
      return where = (from + stop) / 2, true;
    from = stop, before = after;
  }
  return false;
}

}  // namespace pyplace
