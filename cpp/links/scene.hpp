// The targets and radios of a scenario, laid out for the kernels.
#pragma once

#include <algorithm>
#include <new>
#include <vector>

#include "base/thread_pool.hpp"
#include "links/link_kernels.hpp"
#include "links/subcarriers.hpp"

namespace pyplace {

using Placement = std::vector<Station>;

inline StationSpan span(const Placement& stations) { return {stations.data(), stations.size()}; }

// A vector load that straddles two cache lines costs twice as much.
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

// Weighted points, padded for the kernels and cut into chunks that fit the first-level cache.
class Points {
 public:
  // At least one point. No weights means weights of 1.
  void assign(const std::vector<Point3>& points, const std::vector<double>& weights = {},
              std::size_t least_chunk = 256);

  std::size_t size() const { return size_; }
  std::size_t padded_size() const { return x_.size(); }
  Point3 operator[](std::size_t k) const { return {x_[k], y_[k], z_[k]}; }
  double weight(std::size_t k) const { return weight_[k]; }

  PointSpan all() const { return {x_.data(), y_.data(), z_.data(), weight_.data(), 0, x_.size()}; }
  std::size_t chunk_count() const { return (x_.size() + chunk_ - 1) / chunk_; }
  PointSpan chunk(std::size_t index) const {
    PointSpan part = all();
    part.begin = index * chunk_;
    part.end = std::min(part.end, part.begin + chunk_);
    return part;
  }

 private:
  std::size_t size_ = 0, chunk_ = kPadding;
  Column x_, y_, z_, weight_;
};

// Storage for one matrix per point.
class Matrices {
 public:
  void fit(const Points& points) { entries_.resize(6 * (stride_ = points.padded_size())); }
  MatrixField field() {
    double* first = entries_.data();
    return {first,
            first + stride_,
            first + 2 * stride_,
            first + 3 * stride_,
            first + 4 * stride_,
            first + 5 * stride_};
  }
  Matrix3 get(std::size_t k) {
    const MatrixField f = field();
    return {f.xx[k], f.xy[k], f.xz[k], f.yy[k], f.yz[k], f.zz[k]};
  }
  void set(std::size_t k, const Matrix3& m) {
    const MatrixField f = field();
    f.xx[k] = m.xx, f.xy[k] = m.xy, f.xz[k] = m.xz, f.yy[k] = m.yy, f.yz[k] = m.yz, f.zz[k] = m.zz;
  }

 private:
  std::size_t stride_ = 0;
  Column entries_;
};

// Never changed once built, so any number of calls may share it.
struct Scene {
  Points locations;  // weighted by probability
  double sigma = 0;
  bool known_height = false;
  Matrix3 prior{};  // F_P

  double echo_gain = 0;  // the SNR at 1 m
  double w = 0;
  std::vector<double> v;                 // by station
  std::vector<Subcarriers> subcarriers;  // by station

  InstructionSet instructions = widest_instruction_set();
  const Kernels* kernels = &kernels_for<Kernels>(instructions);

  double vertical() const { return known_height ? 0 : 1; }
  // Station m at position m.
  Placement place(const std::vector<Point3>& positions) const;
};

// J_k at every point.
void fill_information(const Kernels&, const Points&, const Placement&, ThreadPool&, Matrices& out);

}  // namespace pyplace
