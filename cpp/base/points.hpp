// Points and per-point numbers, laid out for the kernels.
#pragma once

#include <algorithm>
#include <new>
#include <stdexcept>
#include <vector>

#include "base/spans.hpp"

namespace pyplace {

// An allocator that aligns to cache lines, since a load that straddles two costs twice as much.
template <class T>
struct CacheAligned {
  using value_type = T;
  CacheAligned() = default;
  template <class U>
  CacheAligned(const CacheAligned<U>&) {}
  T* allocate(std::size_t n) {
    return static_cast<T*>(::operator new(n * sizeof(T), std::align_val_t{64}));
  }
  void deallocate(T* memory, std::size_t) { ::operator delete(memory, std::align_val_t{64}); }
  bool operator==(const CacheAligned&) const { return true; }
  bool operator!=(const CacheAligned&) const { return false; }
};
using Column = std::vector<double, CacheAligned<double>>;

// A column that starts unset, since zeroing a large one would take as long as filling it.
class Scratch {
 public:
  void fit(std::size_t size) { entries_.resize(size); }
  double* data() { return &entries_.data()->value; }

 private:
  struct Unset {
    Unset() {}
    double value;
  };
  std::vector<Unset, CacheAligned<Unset>> entries_;
};

// The box around some points.
struct Bounds {
  Point3 low, high;

  // The squared distances from a spot to the nearest and the farthest point of the box.
  template <class Spot>
  double squared_gap(const Spot& s) const {
    return squared_distance(s,
                            Point3{std::clamp(s.x, low.x, high.x), std::clamp(s.y, low.y, high.y),
                                   std::clamp(s.z, low.z, high.z)});
  }
  template <class Spot>
  double squared_span(const Spot& s) const {
    return square(larger(s.x - low.x, high.x - s.x)) + square(larger(s.y - low.y, high.y - s.y)) +
           square(larger(s.z - low.z, high.z - s.z));
  }
};

// Weighted points, padded for the kernels and cut into chunks that fit the first-level cache.
class Points {
 public:
  // Smaller chunks cost more to hand to a thread than to compute.
  static constexpr std::size_t kLeastChunk = 256;

  // Needs at least one point. If `weights` is empty, each point weighs 1.
  void assign(const std::vector<Point3>& points, const std::vector<double>& weights = {},
              std::size_t least_chunk = kLeastChunk) {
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

  std::size_t size() const { return size_; }
  std::size_t padded_size() const { return x_.size(); }
  Point3 operator[](std::size_t k) const { return {x_[k], y_[k], z_[k]}; }
  double weight(std::size_t k) const { return weight_[k]; }
  Bounds bounds() const {
    const auto least = [](const Column& c) { return *std::min_element(c.begin(), c.end()); };
    const auto most = [](const Column& c) { return *std::max_element(c.begin(), c.end()); };
    return {{least(x_), least(y_), least(z_)}, {most(x_), most(y_), most(z_)}};
  }

  PointSpan all() const { return {x_.data(), y_.data(), z_.data(), weight_.data(), 0, x_.size()}; }
  std::size_t chunk_count() const { return (x_.size() + chunk_ - 1) / chunk_; }
  PointSpan chunk(std::size_t index) const {
    PointSpan part = all();
    part.begin = index * chunk_;
    part.end = std::min(part.end, part.begin + chunk_);
    return part;
  }

 private:
  static constexpr std::size_t kChunks = 16;          // so that they divide evenly among threads
  static constexpr std::size_t kLargestChunk = 1024;  // fits the first-level cache

  std::size_t size_ = 0, chunk_ = kPadding;
  Column x_, y_, z_, weight_;
};

// The storage behind a ColumnSpan.
class Columns {
 public:
  void fit(const Points& points, std::size_t count) {
    // An odd number of cache lines, or the columns would compete for one set of the cache.
    stride_ = points.padded_size() | kPadding;
    entries_.resize(count * stride_);
  }
  void zero() { std::fill(entries_.begin(), entries_.end(), 0.0); }
  ColumnSpan span() { return {entries_.data(), stride_}; }
  double* column(std::size_t index) { return &entries_[index * stride_]; }

  Matrix3 matrix(std::size_t k, std::size_t first_column = 0) const {
    const double* e = &entries_[first_column * stride_ + k];
    return {e[0], e[stride_], e[2 * stride_], e[3 * stride_], e[4 * stride_], e[5 * stride_]};
  }
  void set_matrix(std::size_t k, const Matrix3& m) {
    for (const double entry : {m.xx, m.xy, m.xz, m.yy, m.yz, m.zz})
      entries_[k] = entry, k += stride_;
  }

 private:
  std::size_t stride_ = 0;
  Column entries_;
};

}  // namespace pyplace
