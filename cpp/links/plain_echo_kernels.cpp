#include "links/link.hpp"
#include "links/link_kernels.hpp"

namespace pyplace {
namespace {

Moments moments(PointSpan points, Station s) {
  Vector3<Pack> first{};
  Symmetric<Pack> second{};
  Pack xxx{}, xxy{}, xxz{}, xyy{}, xyz{}, xzz{}, yyy{}, yyz{}, yzz{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Pack x = s.x - load(points.x + k), y = s.y - load(points.y + k),
               z = s.z - load(points.z + k);
    const Pack xx = x * x, yy = y * y, zz = z * z, xy = x * y, xz = x * z, yz = y * z;
    const Pack i = 1.0 / (xx + yy + (zz + kLeastSquaredRange));
    const auto [phi, psi] = PlainStrength(s, i, load(points.weight + k));
    first.x += phi * x, first.y += phi * y, first.z += phi * z;
    second.xx += phi * xx, second.xy += phi * xy, second.xz += phi * xz;
    second.yy += phi * yy, second.yz += phi * yz, second.zz += phi * zz;
    const Pack px = psi * x, py = psi * y;
    xxx += px * xx, xxy += px * xy, xxz += px * xz, xyy += px * yy, xyz += px * yz, xzz += px * zz;
    yyy += py * yy, yyz += py * yz, yzz += py * zz;
  }
  const Matrix3 third_x = total(Symmetric<Pack>{xxx, xxy, xxz, xyy, xyz, xzz});
  return {{total(first.x), total(first.y), total(first.z)},
          total(second),
          third_x,
          {third_x.xy, third_x.yy, third_x.yz, total(yyy), total(yyz), total(yzz)}};
}

void shared_slopes(PointSpan points, StationSpan stations, const Matrix3& shared, Slope* out) {
  const Matrix3 g = shared;
  const Sensor plain;
  for (std::size_t m = 0; m < stations.count; ++m) {
    out[m] = weighted_slope(points, [&](std::size_t k) {
      return PlainEchoModel::slope({plain, stations.data[m], nullptr, points, k}, g,
                                   Vector3<Pack>{});
    });
  }
}

double score(PointSpan points, const Station& station, ColumnSpan g) {
  Pack sum{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Vector3<Pack> a = offset_of(station, points, k);
    sum += load(points.weight + k) * PlainEchoModel::strength(station, a).phi *
           dot(times(load_matrix(g, k), a), a);
  }
  return total(sum);
}

// Each term t = q / d^n, with q = a^T G a, is bounded in the tighter of two ways.
//   Directly: t <= Q / d_min^(n-1), where Q bounds q / d on the square.
//   By Taylor: its value and slope at the centre, and a bound on its second derivative along a
//   horizontal unit e. With h >= e^T G e and s >= |a . e| / |a|, that derivative is at most
//   (2 h + 8 n s sqrt(h Q) + Q max(0, 4 n (n + 1) s^2 - 2 n)) / d_min^n.
// The slopes are summed before their size is taken, so the bound is second order at a maximum.
BoxValue box(PointSpan points, const Station& s, double half_width, double floor, ColumnSpan g) {
  const Pack zero{};
  const double squared_reach = 2 * half_width * half_width, reach = sqrt(squared_reach);
  Pack centre{}, bound{}, slope_x{}, slope_y{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Vector3<Pack> a = offset_of(s, points, k);
    const auto [phi, psi] = PlainEchoModel::strength(s, a);
    const Symmetric<Pack> gk = scaled(load_matrix(g, k), load(points.weight + k));
    const Vector3<Pack> ga = times(gk, a);
    const Pack q = larger<Pack>(dot(ga, a), zero), value = phi * q;

    const Pack near_x = larger<Pack>(magnitude(a.x) - half_width, zero);
    const Pack near_y = larger<Pack>(magnitude(a.y) - half_width, zero);
    const Pack far_x = magnitude(a.x) + half_width, far_y = magnitude(a.y) + half_width;
    const Pack d_min = near_x * near_x + near_y * near_y + a.z * a.z + kLeastSquaredRange;
    const Pack i = 1.0 / d_min, i_allowed = smaller<Pack>(i, zero + 1 / floor);
    const Pack far = far_x * far_x + far_y * far_y;
    const Pack s2 = far / (far + a.z * a.z);

    // Gershgorin's circles, or the trace where that is less, bound the largest eigenvalues.
    const Pack xy = magnitude(gk.xy), xz = magnitude(gk.xz), yz = magnitude(gk.yz);
    const Pack h = smaller<Pack>(larger<Pack>(gk.xx, gk.yy) + xy, gk.xx + gk.yy);
    const Pack rows = larger<Pack>(larger<Pack>(gk.xx + xz, gk.yy + yz) + xy, gk.zz + xz + yz);
    const Pack largest = smaller<Pack>(rows, trace(gk));
    const Pack q_max = q + 2 * reach * root(q * h) + squared_reach * h;
    const Pack ratio = smaller<Pack>(largest, q_max * i);

    const Pack direct =
        smaller<Pack>(largest, q_max * i_allowed) * i_allowed * i_allowed * range_law(s, i_allowed);
    const Pack mixed = root(s2 * h * ratio);
    const Pack bend3 = 2 * h + 24 * mixed + ratio * larger<Pack>(48 * s2 - 6, zero);
    const Pack bend4 = 2 * h + 32 * mixed + ratio * larger<Pack>(80 * s2 - 8, zero);
    const Pack taylor = value + 0.5 * squared_reach * i * i * i * (s.v * bend3 + s.w * i * bend4);

    const auto use_taylor = taylor < direct;
    const Pack radial = psi * q;
    centre += value;
    bound += use_taylor ? taylor : direct;
    slope_x += use_taylor ? phi * ga.x - radial * a.x : zero;
    slope_y += use_taylor ? phi * ga.y - radial * a.y : zero;
  }
  const double slope = 2 * (fabs(total(slope_x)) + fabs(total(slope_y)));
  return {total(centre), total(bound) + slope * half_width};
}

// Information falls with range, and no direction takes more of G than its trace.
double far_bound(PointSpan points, const Station& station, double distance, ColumnSpan g) {
  Pack sum{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes)
    sum += load(points.weight + k) * trace(load_matrix(g, k));
  const double d = distance * distance;
  return total(sum * PlainStrength(station, Pack{} + 1 / d).phi) * d;
}

}  // namespace

PYPLACE_EXPORT_KERNELS(PlainEchoKernels, {moments, shared_slopes, score, box, far_bound})

}  // namespace pyplace
