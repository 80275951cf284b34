#include "links/link_kernels.hpp"

#include "sensors/link.hpp"

namespace pyplace {
namespace {

double nearest(PointSpan points, Station station) {
  Pack least = Pack{} + kInfinity;
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Vector3<Pack> a = offset_of(station, points, k);
    least = smaller<Pack>(least, dot(a, a));
  }
  return -greatest(-least);
}

}  // namespace

PYPLACE_EXPORT_KERNELS(LinkKernels, {nearest})

}  // namespace pyplace
