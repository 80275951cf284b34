#include "sensors/plain_echo_kernels.hpp"

#include "sensors/kind_loops.hpp"
#include "sensors/plain_echo.hpp"

namespace pyplace {
namespace {

// Gives the same values as the echo's LinkModel, with no square root and a closed form for slopes.
struct PlainEchoModel {
  using Sums = Information;
  static constexpr bool kHasWalls = false;
  static constexpr bool kHasClock = false;

  static Strength strength(const Station& station, const Vector3<Pack>& a) {
    return plain_strength(station, inverse_squared_length(a));
  }

  static void add(const Link& link, Information& j) {
    const Vector3<Pack> a = link.offset();
    add_outer(j.matrix, strength(link.station, a).phi, a);
  }

  // The slope of phi a^T G a is 2 phi G a - 2 psi (a^T G a) a.
  template <class Entry>
  static Vector3<Pack> slope(const Link& link, const Symmetric<Entry>& g) {
    const Vector3<Pack> a = link.offset(), ga = times(g, a);
    const auto [phi, psi] = strength(link.station, a);
    const Pack radial = psi * dot(ga, a);
    return {2 * (phi * ga.x - radial * a.x), 2 * (phi * ga.y - radial * a.y), Pack{}};
  }
  static Vector3<Pack> slope(const Link& link, const Information& at) {
    return slope(link, at.matrix);
  }
};

// All stations pass over this many points while those are in the first-level cache.
constexpr std::size_t kBlock = 384;
// Each division starts this many points early, so that the multipliers need not wait for it.
constexpr std::size_t kLead = 8 * kLanes;

// Sums that cancel by more than this would lose over four of their sixteen digits.
constexpr double kMostCancellation = 4096;

// Up to kBlock points, in coordinates relative to the first of them to limit cancellation.
class Block {
 public:
  Block(const PointSpan& all, std::size_t begin)
      : points{x_, y_, z_, all.weight + begin, 0, smaller(kBlock, all.end - begin)},
        origin_{all.x[begin], all.y[begin], all.z[begin]} {
    for (std::size_t k = 0; k < points.end; k += kLanes) {
      store(x_ + k, load(all.x + begin + k) - origin_.x);
      store(y_ + k, load(all.y + begin + k) - origin_.y);
      store(z_ + k, load(all.z + begin + k) - origin_.z);
    }
  }

  Station local(Station s) const {
    s.x -= origin_.x, s.y -= origin_.y, s.z -= origin_.z;
    return s;
  }
  Vector3<Pack> at(std::size_t k) const { return {load(x_ + k), load(y_ + k), load(z_ + k)}; }

  const PointSpan points;

 private:
  const Point3 origin_;
  alignas(Pack) double x_[kBlock], y_[kBlock], z_[kBlock];
};

// a b^T + b a^T
Matrix3 both_ways(const Point3& a, const Point3& b) {
  return {2 * a.x * b.x, a.x * b.y + a.y * b.x, a.x * b.z + a.z * b.x,
          2 * a.y * b.y, a.y * b.z + a.z * b.y, 2 * a.z * b.z};
}

Matrix3 link_by_link(const Block& block, StationSpan stations) {
  Symmetric<Pack> sum{};
  for (std::size_t m = 0; m < stations.count; ++m) {
    const Station s = block.local(stations.data[m]);
    for (std::size_t k = 0; k < block.points.end; k += kLanes) {
      const Vector3<Pack> a = offset_of(s, block.points, k);
      add_outer(sum, load(block.points.weight + k) * PlainEchoModel::strength(s, a).phi, a);
    }
  }
  return total(sum);
}

// With a = s - u, the sum of phi a a^T is that of phi (u u^T + s s^T - s u^T - u s^T). So a link
// adds only to sums of phi and phi u, and the matrices are formed once for each point and station.
Matrix3 sum_block(const Block& block, StationSpan stations, double* row, Point3* pulls) {
  const PointSpan points = block.points;
  Pack by_point[kBlock / kLanes] = {};
  Matrix3 squares{}, mixed{};
  for (std::size_t m = 0; m < stations.count; ++m, row += points.end) {
    const Station s = block.local(stations.data[m]);
    Pack sum{};
    Vector3<Pack> first{};
    const auto divide = [&](std::size_t k) {
      store(row + k, inverse_squared_length(offset_of(s, points, k)));
    };
    const auto add = [&](std::size_t k, std::size_t pack) {
      const auto [phi, quarter_psi] = PlainFalloff(s, load(row + k), load(points.weight + k));
      store(row + k, quarter_psi);
      const Vector3<Pack> u = block.at(k);
      first.x += phi * u.x, first.y += phi * u.y, first.z += phi * u.z;
      sum += phi, by_point[pack] += phi;
    };
    std::size_t k = 0, pack = 0;
    for (; k < smaller(kLead, points.end); k += kLanes) divide(k);
    for (k = 0; k + kLead < points.end; k += kLanes) divide(k + kLead), add(k, pack++);
    for (; k < points.end; k += kLanes) add(k, pack++);

    const double phi = total(sum);
    const Point3 spot{s.x, s.y, s.z}, phi_u{total(first.x), total(first.y), total(first.z)};
    squares = squares + scaled(both_ways(spot, spot), phi / 2);
    mixed = mixed + both_ways(spot, phi_u);
    pulls[m].x += phi * s.x - phi_u.x, pulls[m].y += phi * s.y - phi_u.y,
        pulls[m].z += phi * s.z - phi_u.z;
  }
  Symmetric<Pack> of_points{};
  for (std::size_t k = 0; k < points.end; k += kLanes)
    add_outer(of_points, by_point[k / kLanes], block.at(k));
  squares = squares + total(of_points);
  const Matrix3 j = squares + scaled(mixed, -1.0), most = scaled(j, kMostCancellation);
  const bool is_precise = squares.xx <= most.xx && squares.yy <= most.yy && squares.zz <= most.zz;
  return is_precise ? j : link_by_link(block, stations);
}

Matrix3 sum_and_save(PointSpan points, StationSpan stations, SavedLinks saved) {
  Matrix3 sum{};
  for (std::size_t m = 0; m < stations.count; ++m) saved.pulls[m] = {};
  for (std::size_t begin = points.begin; begin < points.end; begin += kBlock) {
    double* rows = saved.falloffs + (begin - points.begin) * stations.count;
    sum = sum + sum_block(Block(points, begin), stations, rows, saved.pulls);
  }
  return sum;
}

// Axes in which a^T G a is a weighted sum of three squares. They rotate the ground plane and shear
// the height. G may be singular.
struct Axes {
  explicit Axes(const Matrix3& g) {
    if (g.zz > 0) shear = {g.xz / g.zz, g.yz / g.zz};
    const double xx = g.xx - shear.x * g.xz, xy = g.xy - shear.x * g.yz, yy = g.yy - shear.y * g.yz;
    const double angle = atan2(2 * xy, xx - yy) / 2, gap = hypot(2 * xy, xx - yy);
    turn = {cos(angle), sin(angle)};
    scale = larger((xx + yy + gap) / 2, 1e-30 * g.zz + 1e-300);
    y_weight = (xx + yy - gap) / 2 / scale, z_stretch = sqrt(g.zz / scale);
  }

  Vector3<Pack> of(const Vector3<Pack>& a) const {
    return {turn.x * a.x + turn.y * a.y, turn.x * a.y - turn.y * a.x,
            z_stretch * (a.z + shear.x * a.x + shear.y * a.y)};
  }

  Point2 shear{}, turn;
  double scale, y_weight, z_stretch;  // a^T G a = scale (x^2 + y_weight y^2 + z^2)
};

// PlainEchoModel's slope, computed in Axes so that no link has to multiply by G.
void saved_slopes(PointSpan points, StationSpan stations, const Matrix3& g, SavedLinks saved,
                  Slope* out) {
  const Axes axes(g);
  const double* row = saved.falloffs;
  for (std::size_t m = 0; m < stations.count; ++m) {
    const Point3& pull = saved.pulls[m];
    const Vector3<double> first = times(g, Vector3<double>{pull.x, pull.y, pull.z});
    out[m] = {2 * first.x, 2 * first.y, 0};
  }
  Vector3<Pack> turned[kBlock / kLanes];
  for (std::size_t begin = points.begin; begin < points.end; begin += kBlock) {
    const Block block(points, begin);
    const std::size_t size = block.points.end;
    for (std::size_t k = 0; k < size; k += kLanes) turned[k / kLanes] = axes.of(block.at(k));
    for (std::size_t m = 0; m < stations.count; ++m, row += size) {
      const Station s = block.local(stations.data[m]);
      const Vector3<Pack> spot = axes.of({s.x - Pack{}, s.y - Pack{}, s.z - Pack{}});
      Pack x{}, y{};
      for (std::size_t k = 0, pack = 0; k < size; k += kLanes, ++pack) {
        const Vector3<Pack> a = spot - turned[pack];
        const Pack radial = load(row + k) * (a.x * a.x + axes.y_weight * a.y * a.y + a.z * a.z);
        x += radial * a.x, y += radial * a.y;
      }
      const double along = 8 * axes.scale * total(x), across = 8 * axes.scale * total(y);
      out[m].x -= axes.turn.x * along - axes.turn.y * across;
      out[m].y -= axes.turn.y * along + axes.turn.x * across;
    }
  }
}

void shared_slopes(PointSpan points, StationSpan stations, const Matrix3& shared, Slope* out) {
  const Matrix3 g = shared;
  const Sensor plain;
  for (std::size_t m = 0; m < stations.count; ++m) {
    out[m] = weighted_slope(points, [&](std::size_t k) {
      return PlainEchoModel::slope({plain, stations.data[m], {}, points, k}, g);
    });
  }
}

}  // namespace

PYPLACE_EXPORT_KERNELS(PlainEchoKernels, {InformationLoopsOf<PlainEchoModel>::kTable, sum_and_save,
                                          shared_slopes, saved_slopes})

}  // namespace pyplace
