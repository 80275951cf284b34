#include "links/scene.hpp"

#include <stdexcept>

namespace pyplace {

void Points::assign(const std::vector<Point3>& points, const std::vector<double>& weights,
                    std::size_t least_chunk) {
  if (points.empty() || (!weights.empty() && weights.size() != points.size()))
    throw std::invalid_argument("expected at least one point, and one weight for each");
  size_ = points.size();
  const std::size_t padded = (size_ + kPadding - 1) / kPadding * kPadding;
  // Sixteen chunks share out evenly, and cost little to hand over.
  chunk_ = std::clamp<std::size_t>((padded / kPadding + 15) / 16 * kPadding, least_chunk, 1024);
  for (Column* column : {&x_, &y_, &z_, &weight_}) column->resize(padded);
  for (std::size_t k = 0; k < padded; ++k) {
    const Point3& point = points[std::min(k, size_ - 1)];
    x_[k] = point.x, y_[k] = point.y, z_[k] = point.z;
    weight_[k] = k >= size_ ? 0 : weights.empty() ? 1 : weights[k];
  }
}

Placement Scene::place(const std::vector<Point3>& positions) const {
  if (positions.size() != v.size())
    throw std::invalid_argument("expected one position per station");
  Placement stations;
  for (std::size_t m = 0; m < v.size(); ++m)
    stations.push_back({positions[m].x, positions[m].y, positions[m].z, w, v[m]});
  return stations;
}

void fill_information(const Kernels& kernels, const Points& points, const Placement& stations,
                      ThreadPool& pool, Matrices& out) {
  out.fit(points);
  const MatrixField field = out.field();
  pool.run(points.chunk_count(), 1.0 * points.size() * stations.size(),
           [&](std::size_t c) { kernels.information(points.chunk(c), span(stations), field); });
}

}  // namespace pyplace
