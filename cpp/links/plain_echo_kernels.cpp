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

}  // namespace

PYPLACE_EXPORT_KERNELS(PlainEchoKernels, {moments, shared_slopes})

}  // namespace pyplace
