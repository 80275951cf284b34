// Compiled once for each instruction set. It uses no library code, which the linker could share.
#include "links/link_kernels.hpp"

#include "base/pack.hpp"

namespace pyplace {
namespace {

inline Symmetric<Pack> load(const MatrixField& f, std::size_t k) {
  return {load(f.xx + k), load(f.xy + k), load(f.xz + k),
          load(f.yy + k), load(f.yz + k), load(f.zz + k)};
}

inline void store(const MatrixField& f, std::size_t k, const Symmetric<Pack>& m) {
  store(f.xx + k, m.xx), store(f.xy + k, m.xy), store(f.xz + k, m.xz);
  store(f.yy + k, m.yy), store(f.yz + k, m.yz), store(f.zz + k, m.zz);
}

inline Matrix3 total(const Symmetric<Pack>& m) {
  return {total(m.xx), total(m.xy), total(m.xz), total(m.yy), total(m.yz), total(m.zz)};
}

struct Vector {
  Pack x, y, z;
};

inline Pack dot(const Vector& a, const Vector& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

template <class T>
inline Vector times(const Symmetric<T>& g, const Vector& a) {
  return {g.xx * a.x + g.xy * a.y + g.xz * a.z, g.xy * a.x + g.yy * a.y + g.yz * a.z,
          g.xz * a.x + g.yz * a.y + g.zz * a.z};
}

// Keeps a station exactly on a point finite.
constexpr double kLeastSquaredRange = 1e-30;

// One station and a pack of points.
struct Link {
  Vector a;
  Pack strength;  // phi = w / d^4 + v / d^3
  Pack falloff;   // -d phi / d d

  Link(const PointSpan& points, std::size_t k, const Station& s)
      : a{s.x - load(points.x + k), s.y - load(points.y + k), s.z - load(points.z + k)} {
    const Pack i = 1.0 / (kLeastSquaredRange + a.x * a.x + a.y * a.y + a.z * a.z);
    const Pack i2 = i * i;
    strength = i2 * i * (s.v + s.w * i);
    falloff = i2 * i2 * (3 * s.v + 4 * s.w * i);
  }

  void add_to(Symmetric<Pack>& j) const {
    const Pack x = strength * a.x, y = strength * a.y, z = strength * a.z;
    j.xx += x * a.x, j.xy += x * a.y, j.xz += x * a.z;
    j.yy += y * a.y, j.yz += y * a.z, j.zz += z * a.z;
  }
};

inline Symmetric<Pack> information_at(const PointSpan& points, std::size_t k, StationSpan s) {
  Symmetric<Pack> j{};
  for (std::size_t m = 0; m < s.count; ++m) Link(points, k, s.data[m]).add_to(j);
  return j;
}

Matrix3 weighted_information(PointSpan points, StationSpan stations) {
  Symmetric<Pack> sum{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes)
    sum = sum + scaled(information_at(points, k, stations), load(points.weight + k));
  return total(sum);
}

Moments moments(PointSpan points, Station s) {
  Vector first{};
  Symmetric<Pack> second{};
  Pack xxx{}, xxy{}, xxz{}, xyy{}, xyz{}, xzz{}, yyy{}, yyz{}, yzz{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Pack x = s.x - load(points.x + k), y = s.y - load(points.y + k),
               z = s.z - load(points.z + k);
    const Pack xx = x * x, yy = y * y, zz = z * z, xy = x * y, xz = x * z, yz = y * z;
    const Pack i = 1.0 / (xx + yy + (zz + kLeastSquaredRange));
    const Pack cube = (load(points.weight + k) * i) * (i * i);
    const Pack phi = cube * (s.v + s.w * i), psi = (cube * i) * (3 * s.v + 4 * s.w * i);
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

double nearest(PointSpan points, Station s) {
  Pack least = Pack{} + kInfinity;
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Vector a = Link(points, k, s).a;
    least = smaller<Pack>(least, dot(a, a));
  }
  return -greatest(-least);
}

void information(PointSpan points, StationSpan stations, MatrixField out) {
  for (std::size_t k = points.begin; k < points.end; k += kLanes)
    store(out, k, information_at(points, k, stations));
}

void invert(PointSpan points, MatrixField field, const Matrix3& base, double vertical,
            double* traces) {
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Symmetric<Pack> c = inverse(load(field, k) + base, vertical);
    store(traces + k, trace(c));
    store(field, k, product(c, c));
  }
}

void traces_with(PointSpan points, MatrixField field, const Station& station, double vertical,
                 double* traces) {
  const Station s = station;
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    Symmetric<Pack> j = load(field, k);
    Link(points, k, s).add_to(j);
    store(traces + k, trace(inverse(j, vertical)));
  }
}

// The slope of phi a^T G a is 2 phi G a + 2 phi' (a^T G a) a.
template <class MatrixAt>
inline void slopes_with(PointSpan points, StationSpan stations, MatrixAt g_at, Point2* out) {
  for (std::size_t m = 0; m < stations.count; ++m) {
    Pack x{}, y{};
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      const Link link(points, k, stations.data[m]);
      const Vector ga = times(g_at(k), link.a);
      const Pack weight = load(points.weight + k), radial = link.falloff * dot(ga, link.a);
      x += weight * (link.strength * ga.x - radial * link.a.x);
      y += weight * (link.strength * ga.y - radial * link.a.y);
    }
    out[m] = {2 * total(x), 2 * total(y)};
  }
}

void shared_slopes(PointSpan points, StationSpan stations, const Matrix3& g, Point2* out) {
  slopes_with(points, stations, [g](std::size_t) { return g; }, out);
}

void slopes(PointSpan points, StationSpan stations, MatrixField g, Point2* out) {
  slopes_with(points, stations, [g](std::size_t k) { return load(g, k); }, out);
}

double score(PointSpan points, const Station& station, MatrixField g) {
  Pack sum{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Link link(points, k, station);
    sum += load(points.weight + k) * link.strength * dot(times(load(g, k), link.a), link.a);
  }
  return total(sum);
}

// Each term t = q / d^n, with q = a^T G a, is bounded in the tighter of two ways.
//   Directly: t <= Q / d_min^(n-1), where Q bounds q / d on the square.
//   By Taylor: its value and slope at the centre, and a bound on its second derivative along a
//   horizontal unit e. With h >= e^T G e and s >= |a . e| / |a|, that derivative is at most
//   (2 h + 8 n s sqrt(h Q) + Q max(0, 4 n (n + 1) s^2 - 2 n)) / d_min^n.
// The slopes are summed before their size is taken, so the bound is second order at a maximum.
BoxValue box(PointSpan points, const Station& s, double half_width, double floor, MatrixField g) {
  const Pack zero{};
  const double squared_reach = 2 * half_width * half_width, reach = sqrt(squared_reach);
  Pack centre{}, bound{}, slope_x{}, slope_y{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Link link(points, k, s);
    const Vector& a = link.a;
    const Symmetric<Pack> gk = scaled(load(g, k), load(points.weight + k));
    const Vector ga = times(gk, a);
    const Pack q = larger<Pack>(dot(ga, a), zero), value = link.strength * q;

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
        smaller<Pack>(largest, q_max * i_allowed) * i_allowed * i_allowed * (s.v + s.w * i_allowed);
    const Pack mixed = root(s2 * h * ratio);
    const Pack bend3 = 2 * h + 24 * mixed + ratio * larger<Pack>(48 * s2 - 6, zero);
    const Pack bend4 = 2 * h + 32 * mixed + ratio * larger<Pack>(80 * s2 - 8, zero);
    const Pack taylor = value + 0.5 * squared_reach * i * i * i * (s.v * bend3 + s.w * i * bend4);

    const auto use_taylor = taylor < direct;
    const Pack radial = link.falloff * q;
    centre += value;
    bound += use_taylor ? taylor : direct;
    slope_x += use_taylor ? link.strength * ga.x - radial * a.x : zero;
    slope_y += use_taylor ? link.strength * ga.y - radial * a.y : zero;
  }
  const double slope = 2 * (fabs(total(slope_x)) + fabs(total(slope_y)));
  return {total(centre), total(bound) + slope * half_width};
}

double weighted_sum(PointSpan points, const double* values) {
  Pack sum{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes)
    sum += load(points.weight + k) * load(values + k);
  return total(sum);
}

double maximum(PointSpan points, const double* values) {
  Pack most{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes)
    most = larger<Pack>(most, load(values + k));
  return greatest(most);
}

PowerSums powers(PointSpan points, const double* values, double scale, int squarings, double* out) {
  const Pack zero{};
  // Terms below 1e-30 count as zero, which keeps slow subnormal numbers out of the loop.
  const double least = exp(-69.0 / ldexp(1.0, squarings));
  Pack lower{}, upper{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    Pack t = load(values + k) * scale;
    t = t > least ? t : zero;
    t = load(points.weight + k) > zero ? t : zero;
    Pack below = t;
    for (int i = 1; i < squarings; ++i) t *= t, below *= t;
    store(out + k, below);
    lower += below;
    upper += t * t;
  }
  return {total(lower), total(upper)};
}

}  // namespace

PYPLACE_EXPORT_KERNELS(Kernels,
                       {weighted_information, moments, nearest, information, invert, traces_with,
                        shared_slopes, slopes, score, box, weighted_sum, maximum, powers})

}  // namespace pyplace
