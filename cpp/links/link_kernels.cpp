#include "links/link_kernels.hpp"

#include "links/link.hpp"

namespace pyplace {
namespace {

template <class Model>
inline Information information_at(const Sensor& sensor, const PointSpan& points, std::size_t k,
                                  const StationSpan& stations) {
  Information j{};
  for (std::size_t m = 0; m < stations.count; ++m)
    Model::add({sensor, stations.data[m], clear_of(stations, m), points, k}, j);
  return j;
}

void information(const Sensor& sensor, PointSpan points, StationSpan stations, ColumnSpan out) {
  with_model(sensor, [&](auto model) {
    using Model = decltype(model);
    for (std::size_t k = points.begin; k < points.end; k += kLanes)
      store_information<Model>(out, k, information_at<Model>(sensor, points, k, stations));
  });
}

Matrix3 weighted_information(const Sensor& sensor, PointSpan points, StationSpan stations) {
  return with_model(sensor, [&](auto model) {
    Symmetric<Pack> sum{};
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      const Information j = information_at<decltype(model)>(sensor, points, k, stations);
      sum = sum + scaled(j.matrix, load(points.weight + k));
    }
    return total(sum);
  });
}

Matrix3 weighted_information_with(const Sensor& sensor, PointSpan points, ColumnSpan others,
                                  StationSpan stations, std::size_t m) {
  return with_model(sensor, [&](auto model) {
    Symmetric<Pack> sum{};
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      Information j = load_information<decltype(model)>(others, k);
      model.add({sensor, stations.data[m], clear_of(stations, m), points, k}, j);
      sum = sum + scaled(j.matrix, load(points.weight + k));
    }
    return total(sum);
  });
}

void slopes(const Sensor& sensor, PointSpan points, StationSpan stations, ColumnSpan g,
            Slope* out) {
  with_model(sensor, [&](auto model) {
    for (std::size_t m = 0; m < stations.count; ++m) {
      out[m] = weighted_slope(points, [&](std::size_t k) {
        const Information at = load_information<decltype(model)>(g, k);
        return model.slope({sensor, stations.data[m], clear_of(stations, m), points, k}, at.matrix,
                           at.mean);
      });
    }
  });
}

void describe(const Sensor& sensor, PointSpan points, StationSpan stations, std::size_t m,
              double* snr, double* live) {
  with_model(sensor, [&](auto model) {
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      const Link link{sensor, stations.data[m], clear_of(stations, m), points, k};
      store(snr + k, model.snr(link));
      store(live + k, link.live());
    }
  });
}

double nearest(PointSpan points, Station station) {
  Pack least = Pack{} + kInfinity;
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Vector3<Pack> a = offset_of(station, points, k);
    least = smaller<Pack>(least, dot(a, a));
  }
  return -greatest(-least);
}

}  // namespace

PYPLACE_EXPORT_KERNELS(LinkKernels, {information, weighted_information, weighted_information_with,
                                     slopes, describe, nearest})

}  // namespace pyplace
