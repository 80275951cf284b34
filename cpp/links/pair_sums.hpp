// The sums over pairs of stations that hear each other's echoes; see sensors/pair_kernels.hpp.
#pragma once

#include <optional>
#include <vector>

#include "base/points.hpp"
#include "base/thread_pool.hpp"
#include "base/work_meter.hpp"
#include "sensors/pair_kernels.hpp"

namespace pyplace {

struct Scene;

// Owns a PairTable, and keeps it in step with a placement.
class PairSums {
 public:
  PairSums(const Scene&, Fading, std::uint64_t seed, bool locates);

  // Counts every pair afresh, at these points alone.
  void fill(PointSpan, StationSpan);
  // Instead of that, and always at the same points: holds all the stations but number `absent`.
  // Only the pairs of stations that have changed since the last call are counted again.
  void update(const Points&, StationSpan, std::size_t absent, ThreadPool&, WorkMeter&);

  const PairKernels& kernels() const { return kernels_; }
  const PairTable& table() const { return table_; }
  // Station i of these, as the one with that number in the placement.
  Joiner joiner(StationSpan, std::size_t i, std::size_t number) const;

 private:
  // What a slot's leg was worked out from.
  struct Tenant {
    Station station;
    std::vector<std::uint8_t> unblocked;
  };

  void make_room(PointSpan, std::size_t slots);
  // Makes the changes in the table at some points. `ends_` must list the stations that stay, and
  // then those that join.
  void apply(PointSpan, StationSpan, const std::vector<PairEnd>& before, std::size_t staying) const;
  void publish_ends();

  const Scene& scene_;
  const PairKernels& kernels_;
  PairTable table_;
  std::vector<PairEnd> ends_;
  std::vector<std::optional<Tenant>> tenants_;  // by slot
  std::size_t departures_ = 0;                  // since the sums were last counted afresh
  Scratch entries_;
  std::vector<std::uint8_t> is_live_;
};

// These add the pairs' part to what the scene's loops over each station's own link have found. If
// it `locates`, that is the locator's sums, and otherwise the information.
void add_pairs(const Scene&, PointSpan, StationSpan, bool locates, ColumnSpan out);
void add_pair_slopes(const Scene&, PointSpan, StationSpan, bool locates, ColumnSpan g, Slope* out);
Matrix3 weighted_pair_information(const Scene&, PointSpan, StationSpan);

}  // namespace pyplace
