// A component with no near neighbour adds exactly p I / sigma^2. For the others, the integral of
// grad f grad f^T / f is summed on a lattice that exists only around them. The trapezoid rule
// converges exponentially for such integrands, and a Gaussian is a product of three short tables.
// Lengths are in sigmas throughout.
#include "links/prior.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <utility>

namespace pyplace {
namespace {

using Vector = std::array<double, 3>;
using Cell = std::array<std::int64_t, 3>;
using Entry = std::pair<Cell, std::size_t>;  // a cell, and a component that reaches into it

constexpr double kNeighbourDistance = 12;  // Components this far apart overlap by under 1e-7.
constexpr int kTile = 16;                  // lattice points along a tile's edge

struct Lattice {
  double step, reach;
};

Cell cell_of(const Vector& point, double offset, double width) {
  Cell cell;
  for (int axis = 0; axis < 3; ++axis)
    cell[axis] = static_cast<std::int64_t>(std::floor((point[axis] + offset) / width));
  return cell;
}

template <class Visit>
void for_cells_near(const Vector& point, double reach, double width, const Visit& visit) {
  const Cell low = cell_of(point, -reach, width), high = cell_of(point, reach, width);
  for (std::int64_t x = low[0]; x <= high[0]; ++x)
    for (std::int64_t y = low[1]; y <= high[1]; ++y)
      for (std::int64_t z = low[2]; z <= high[2]; ++z) visit(Cell{x, y, z});
}

std::vector<bool> find_overlapping(const std::vector<Vector>& means) {
  // Sharing a cell counts as overlapping, which settles crowded cells at once.
  constexpr double kWidth = kNeighbourDistance;
  std::vector<Entry> entries;
  for (std::size_t k = 0; k < means.size(); ++k)
    entries.push_back({cell_of(means[k], 0, kWidth), k});
  std::sort(entries.begin(), entries.end());
  std::vector<bool> overlaps(means.size());
  for (std::size_t i = 1; i < entries.size(); ++i)
    if (entries[i].first == entries[i - 1].first)
      overlaps[entries[i].second] = overlaps[entries[i - 1].second] = true;
  for (std::size_t k = 0; k < means.size(); ++k) {
    if (overlaps[k]) continue;
    for_cells_near(means[k], kWidth, kWidth, [&](const Cell& cell) {
      auto other = std::lower_bound(entries.begin(), entries.end(), Entry{cell, 0});
      for (; other != entries.end() && other->first == cell && !overlaps[k]; ++other) {
        const Vector &a = means[k], &b = means[other->second];
        overlaps[k] =
            other->second != k && std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) < kWidth;
      }
    });
  }
  return overlaps;
}

// The density f and its gradient on one tile of the lattice.
class Tile {
 public:
  Tile(const Cell& cell, Lattice lattice) : cell_(cell), lattice_(lattice) {}

  void add(const Vector& mean, double probability) {
    double bell[3][kTile] = {}, offset[3][kTile];
    for (int axis = 0; axis < 3; ++axis) {
      const double corner = cell_[axis] * (kTile * lattice_.step) - mean[axis];
      for (int i = 0; i < kTile; ++i) {
        const double t = offset[axis][i] = corner + i * lattice_.step;
        if (std::fabs(t) <= lattice_.reach) bell[axis][i] = std::exp(-0.5 * t * t);
      }
    }
    for (int i = 0; i < kTile; ++i) {
      for (int j = 0; j < kTile && bell[0][i] > 0; ++j) {
        if (square(offset[0][i]) + square(offset[1][j]) > square(lattice_.reach)) continue;
        const double height = probability * bell[0][i] * bell[1][j];
        Row& row = rows_[i][j];
        if (!std::exchange(used_[i][j], true)) row = {};
        for (int l = 0; l < kTile; ++l) {
          const double f = height * bell[2][l];
          row.f[l] += f;
          row.x[l] += f * offset[0][i], row.y[l] += f * offset[1][j], row.z[l] += f * offset[2][l];
        }
      }
    }
  }

  Matrix3 integral() const {
    Matrix3 sum{};
    for (int i = 0; i < kTile; ++i) {
      for (int j = 0; j < kTile; ++j) {
        const Row& row = rows_[i][j];
        for (int l = 0; l < kTile && used_[i][j]; ++l)
          sum = sum + scaled(outer({row.x[l], row.y[l], row.z[l]}), 1 / (row.f[l] + 1e-200));
      }
    }
    return scaled(sum, std::pow(lattice_.step / std::sqrt(2 * kPi), 3));
  }

 private:
  struct Row {
    double f[kTile], x[kTile], y[kTile], z[kTile];
  };
  Cell cell_;
  Lattice lattice_;
  bool used_[kTile][kTile] = {};
  Row rows_[kTile][kTile];
};

}  // namespace

Matrix3 prior_information(const std::vector<Point3>& means,
                          const std::vector<double>& probabilities, double sigma, ThreadPool& pool,
                          WorkMeter& meter) {
  std::vector<Vector> centres;
  for (const Point3& u : means) {
    const auto [x, y, z] = u - means[0];
    centres.push_back({x / sigma, y / sigma, z / sigma});
    for (const double coordinate : centres.back())
      if (!(sigma > 0 && std::fabs(coordinate) < 1e15))
        throw std::invalid_argument("sigma must be positive, and above 1e-15 of the extent");
  }
  const std::vector<bool> overlaps = find_overlapping(centres);
  const bool few = std::count(overlaps.begin(), overlaps.end(), true) <= 200;
  const Lattice lattice = few ? Lattice{0.3, 6.5} : Lattice{0.55, 5.0};

  Matrix3 sum{};
  std::vector<Entry> entries;
  for (std::size_t k = 0; k < centres.size(); ++k) {
    const double p = probabilities[k];
    if (!overlaps[k])
      sum = sum + Matrix3{p, 0, 0, p, 0, p};
    else
      for_cells_near(centres[k], lattice.reach, kTile * lattice.step,
                     [&](const Cell& cell) { entries.push_back({cell, k}); });
  }
  std::sort(entries.begin(), entries.end());

  constexpr double kEntryWork = 3000;
  for (std::size_t next = 0; next < entries.size();) {
    std::vector<std::size_t> bounds{next};  // where each tile of this batch starts
    while (next < entries.size() && next - bounds[0] < 20'000) {
      while (++next < entries.size() && entries[next].first == entries[next - 1].first) {
      }
      bounds.push_back(next);
    }
    std::vector<Matrix3> parts(bounds.size() - 1);
    const double work = kEntryWork * (next - bounds[0]);
    pool.run(parts.size(), work, [&](std::size_t t) {
      Tile tile(entries[bounds[t]].first, lattice);
      for (std::size_t i = bounds[t]; i < bounds[t + 1]; ++i)
        tile.add(centres[entries[i].second], probabilities[entries[i].second]);
      parts[t] = tile.integral();
    });
    for (const Matrix3& part : parts) sum = sum + part;
    meter.add_work(work);
  }
  return scaled(sum, 1 / (sigma * sigma));
}

}  // namespace pyplace
