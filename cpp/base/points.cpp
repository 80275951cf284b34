#include "base/points.hpp"

#include <stdexcept>

namespace pyplace {
namespace {

constexpr std::size_t kChunks = 16;          // so that they divide evenly among threads
constexpr std::size_t kLargestChunk = 1024;  // fits the first-level cache

}  // namespace

void Points::assign(const std::vector<Point3>& points, const std::vector<double>& weights,
                    std::size_t least_chunk) {
  if (points.empty() || (!weights.empty() && weights.size() != points.size()))
    throw std::invalid_argument("expected at least one point, and one weight for each");
  size_ = points.size();
  const std::size_t packs = (size_ + kPadding - 1) / kPadding, padded = packs * kPadding;
  chunk_ = std::clamp((packs + kChunks - 1) / kChunks * kPadding, least_chunk, kLargestChunk);
  for (Column* column : {&x_, &y_, &z_, &weight_}) column->resize(padded);
  for (std::size_t k = 0; k < padded; ++k) {
    const Point3& point = points[std::min(k, size_ - 1)];
    x_[k] = point.x, y_[k] = point.y, z_[k] = point.z;
    weight_[k] = k >= size_ ? 0 : weights.empty() ? 1 : weights[k];
  }
}

}  // namespace pyplace
