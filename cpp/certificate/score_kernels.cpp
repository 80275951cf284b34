#include "certificate/score_kernels.hpp"

#include "sensors/range_laws.hpp"

namespace pyplace {
namespace {

struct SquareMatrix {
  Vector3<Pack> x, y, z;  // rows
};

inline SquareMatrix load_square(const ColumnSpan& from, std::size_t k) {
  const auto row = [&](std::size_t i) {
    return Vector3<Pack>{load(from, i, k), load(from, i + 1, k), load(from, i + 2, k)};
  };
  return {row(0), row(3), row(6)};
}

// The least over t of |C b - t b|^2 + 2 t, for a link with b b^T = phi a a^T.
struct CappedLink {
  Vector3<Pack> a;     // its observed part
  Pack inverse;        // 1 / (phi |a|^2)
  Pack shift;          // the best t, which is positive where the cap binds
  Vector3<Pack> rest;  // C a - t a
  Pack value;

  CappedLink(const SquareMatrix& c, const Vector3<Pack>& offset, Pack phi, double vertical)
      : a{offset.x, offset.y, offset.z * vertical}, inverse(1.0 / (phi * dot(a, a) + 1e-200)) {
    const Vector3<Pack> ca{dot(c.x, a), dot(c.y, a), dot(c.z, a)};
    shift = larger<Pack>(phi * dot(ca, a) - 1, Pack{}) * inverse;
    rest = ca - scaled(a, shift);
    value = phi * dot(rest, rest) + 2 * shift;
  }
};

// weight_k f_k <= constant + b^T g b, for every b.
struct Quadratic {
  Pack constant;
  Symmetric<Pack> g;
};

// Any t bounds a capped score by a linear one. This takes the t that is exact for phi a a^T.
template <bool kCapped>
inline Quadratic quadratic_at(const Score& f, std::size_t k, const Vector3<Pack>& a, Pack phi) {
  const Pack weight = load(f.locations.weight + k);
  if constexpr (!kCapped) return {Pack{}, scaled(load_matrix(f.matrices, k), weight)};
  SquareMatrix m = load_square(f.matrices, k);
  const Pack shift = CappedLink(m, a, phi, f.vertical).shift;
  m.x.x -= shift, m.y.y -= shift, m.z.z -= shift;
  Symmetric<Pack> g{};
  const auto add_row = [&](const Vector3<Pack>& row) {
    add_outer(g, weight, {row.x, row.y, row.z * f.vertical});
  };
  add_row(m.x), add_row(m.y), add_row(m.z);
  return {2 * weight * shift, raised(g, f.vertical)};
}

double at(const Score& f, const Station& station) {
  return with_range_law(*f.sensor, [&](auto law_of) {
    const auto law = law_of(station);
    Pack sum{};
    for (std::size_t k = f.locations.begin; k < f.locations.end; k += kLanes) {
      const Vector3<Pack> a = offset_of(station, f.locations, k);
      const Pack phi = law.strength(inverse_squared_length(a)).phi;
      const Pack weight = load(f.locations.weight + k);
      if (f.is_capped)
        sum += weight * CappedLink(load_square(f.matrices, k), a, phi, f.vertical).value;
      else
        sum += weight * phi * dot(times(load_matrix(f.matrices, k), a), a);
    }
    return total(sum);
  });
}

// Each term phi(d) q, with q = a^T G a, is bounded in the tighter of two ways.
//   Directly: by the range's information at d_min times Q, where Q bounds q / d on the square.
//   By Taylor: its value and slope at the centre, and a bound on its second derivative along a
//   horizontal unit e. With h >= e^T G e and s >= |a . e| / |a|, that derivative is at most
//   phi (2 h + 8 n s sqrt(h Q) + Q n max(0, 4 m s^2 - 2)), for the n and m of range_laws.hpp.
// The slopes are summed before their size is taken, so the bound is second order at a maximum.
template <bool kCapped, class Law>
inline BoxValue box_with(const Score& f, const Law& law, const Station& s, double half_width,
                         double floor) {
  const Pack zero{};
  const double squared_reach = 2 * half_width * half_width, reach = sqrt(squared_reach);
  Pack centre{}, bound{}, slope_x{}, slope_y{};
  for (std::size_t k = f.locations.begin; k < f.locations.end; k += kLanes) {
    const Vector3<Pack> a = offset_of(s, f.locations, k);
    const auto [phi, psi] = law.strength(inverse_squared_length(a));
    const auto [constant, gk] = quadratic_at<kCapped>(f, k, a, phi);
    const Vector3<Pack> ga = times(gk, a);
    const Pack q = larger<Pack>(dot(ga, a), zero), value = phi * q;

    const Pack near_x = larger<Pack>(magnitude(a.x) - half_width, zero);
    const Pack near_y = larger<Pack>(magnitude(a.y) - half_width, zero);
    const Pack far_x = magnitude(a.x) + half_width, far_y = magnitude(a.y) + half_width;
    const Pack i = inverse_squared_length({near_x, near_y, a.z});
    const Pack i_allowed = smaller<Pack>(i, zero + 1 / floor);
    const Pack far = far_x * far_x + far_y * far_y, d_max = far + a.z * a.z, s2 = far / d_max;

    // Gershgorin's circles, or the trace where that is less, bound the largest eigenvalues.
    const Pack xy = magnitude(gk.xy), xz = magnitude(gk.xz), yz = magnitude(gk.yz);
    const Pack h = smaller<Pack>(larger<Pack>(gk.xx, gk.yy) + xy, gk.xx + gk.yy);
    const Pack rows = larger<Pack>(larger<Pack>(gk.xx + xz, gk.yy + yz) + xy, gk.zz + xz + yz);
    const Pack largest = smaller<Pack>(rows, trace(gk));
    const Pack q_max = q + 2 * reach * root(q * h) + squared_reach * h;
    const Pack ratio = smaller<Pack>(largest, q_max * i);

    const Pack direct = smaller<Pack>(largest, q_max * i_allowed) * law.information(i_allowed);
    const Pack mixed = root(s2 * h * ratio);
    const auto shape = [&](auto n, auto m) {
      return 2 * h + 8 * n * mixed + ratio * larger<Pack>(4 * n * m * s2 - 2 * n, zero);
    };
    const Pack taylor = value + 0.5 * squared_reach * law.bend(i, 1.0 / d_max, shape);

    const auto use_taylor = taylor < direct;
    const Pack radial = psi * q;
    centre += value;
    bound += use_taylor ? taylor : direct;
    if constexpr (kCapped) centre += constant, bound += constant;
    slope_x += use_taylor ? phi * ga.x - radial * a.x : zero;
    slope_y += use_taylor ? phi * ga.y - radial * a.y : zero;
  }
  const double slope = 2 * (fabs(total(slope_x)) + fabs(total(slope_y)));
  return {total(centre), total(bound) + slope * half_width};
}

BoxValue box(const Score& f, const Station& centre, double half_width, double floor) {
  return with_range_law(*f.sensor, [&](auto law_of) {
    return f.is_capped ? box_with<true>(f, law_of(centre), centre, half_width, floor)
                       : box_with<false>(f, law_of(centre), centre, half_width, floor);
  });
}

// Information never grows with range, and no direction takes more of G than its trace. That is
// too coarse for a tag, whose information does not fall either. But from afar every link is nearly
// level, and on the ground within |offset| / distance of the direction e from the centre. So
// sqrt(u^T G u) <= sqrt(e^T G e) + a small deviation, and Minkowski's inequality sums the
// deviations over the locations.
double far_bound(const Score& f, const Station& centre, double distance) {
  return with_range_law(*f.sensor, [&](auto law_of) {
    const auto law = law_of(centre);
    const double d = distance * distance;
    Symmetric<Pack> sum{};
    Pack constants{}, deviations{};
    for (std::size_t k = f.locations.begin; k < f.locations.end; k += kLanes) {
      const Vector3<Pack> a = offset_of(centre, f.locations, k), east{Pack{} + 1, Pack{}, Pack{}};
      const Pack inverse = 1.0 / (d + a.z * a.z), information = law.information(inverse);
      const auto [constant, g] = f.is_capped ? quadratic_at<true>(f, k, east, information)
                                             : quadratic_at<false>(f, k, east, information);
      const Pack deviation =
          root((a.x * a.x + a.y * a.y) / d * (g.xx + g.yy)) + root(a.z * a.z * inverse * g.zz);
      sum = sum + scaled(g, information);
      constants += constant, deviations += information * deviation * deviation;
    }
    const Matrix3 g = total(sum);
    const double level = 0.5 * (g.xx + g.yy) + hypot(0.5 * (g.xx - g.yy), g.xy);
    return total(constants) + smaller(trace(g), square(sqrt(level) + sqrt(total(deviations))));
  });
}

void capped_sums(const Score& f, StationSpan stations, const double* amounts, ColumnSpan out) {
  with_range_law(*f.sensor, [&](auto law_of) {
    for (std::size_t k = f.locations.begin; k < f.locations.end; k += kLanes) {
      const SquareMatrix c = load_square(f.matrices, k);
      Pack slopes[kSquareColumns]{}, value{};
      for (std::size_t m = 0; m < stations.count; ++m) {
        const Vector3<Pack> offset = offset_of(stations.data[m], f.locations, k);
        const Pack phi = law_of(stations.data[m]).strength(inverse_squared_length(offset)).phi;
        const CappedLink link(c, offset, phi, f.vertical);
        const Vector3<Pack> pull = scaled(link.rest, 2 * amounts[m] * phi);
        const Pack rows[3] = {pull.x, pull.y, pull.z}, a[3] = {link.a.x, link.a.y, link.a.z};
        for (std::size_t i = 0; i < kSquareColumns; ++i) slopes[i] += rows[i / 3] * a[i % 3];
        value += amounts[m] * link.value;
      }
      for (std::size_t i = 0; i < kSquareColumns; ++i) store(out, i, k, slopes[i]);
      store(out, kSquareColumns, k, value);
    }
  });
}

void information(const Sensor& sensor, PointSpan points, StationSpan stations,
                 const double* amounts, ColumnSpan out) {
  with_range_law(sensor, [&](auto law_of) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      Symmetric<Pack> j{};
      for (std::size_t m = 0; m < stations.count; ++m) {
        const Vector3<Pack> a = offset_of(stations.data[m], points, k);
        const Pack phi = law_of(stations.data[m]).strength(inverse_squared_length(a)).phi;
        add_outer(j, amounts[m] * phi, a);
      }
      store_matrix(out, k, j);
    }
  });
}

}  // namespace

PYPLACE_EXPORT_KERNELS(ScoreKernels, {at, box, far_bound, capped_sums, information})

}  // namespace pyplace
