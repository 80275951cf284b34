// Counts how well stations cover some targets in one look each, with any one station left out.
#pragma once

#include <vector>

#include "links/distinct_views.hpp"
#include "objectives/coverage_kernels.hpp"
#include "sensors/fix_states.hpp"

namespace pyplace {

class CoverageCounter {
 public:
  // Looks describes these.
  struct Settings {
    bool drawn;
    std::uint64_t seed;
    double credit = 0, margin = 0;
    // Only a report lets beams and sectors rule out a mirror position, since that is slow.
    bool is_report = false;
    double memory_share = 1;  // as in SightLines
  };

  CoverageCounter(const Scene&, const Points& targets, const Settings&, ThreadPool&, WorkMeter&);

  static constexpr std::size_t kNone = -1;

  // Counts all stations except numbers m and `also`. An m just past the end leaves none out. A
  // station that is one view with `also` takes its place, but one with m is lost with it.
  // Leaving out each m in turn takes about log2(M) links per target each time, rather than M.
  void count_without(const Placement&, std::size_t m, std::size_t also = kNone);
  // Instead of that: counts all the stations, which begin with those of the last such call.
  void count_more(const Placement&);

  // The results of that count: each target's loss, their weighted sum, and each target's chance
  // of being heard by enough stations.
  const Column& losses() const { return losses_; }
  const Column& mirror_losses() const { return mirrored_; }  // the part due to a mirror position
  double loss() const { return loss_; }
  const double* heard_enough() { return counted().column(counts_column_ + looks_.fix_column); }

  // The weighted loss with each of the moves as station m, which was left out. With a `sample`
  // above zero it is estimated from about that many targets, taken where the loss is.
  void losses_with(const Placement& moves, std::size_t m, std::size_t sample,
                   std::vector<double>& out);

 private:
  void choose_blocks(std::size_t sample);
  std::size_t column_count() const { return counts_column_ + 1 + looks_.fix_column; }
  Evidence evidence(Columns&);
  Evidence evidence(std::size_t level) { return evidence(levels_[level]); }
  Columns& counted() { return pairs_ ? with_pairs_ : levels_[0]; }
  void copy_chunk(Columns& from, Columns& to, PointSpan chunk) const;
  void find_losses(PointSpan chunk, std::size_t left_out);

  const Scene& scene_;
  const Points& targets_;
  const CoverageKernels& kernels_;
  ThreadPool& pool_;
  WorkMeter& meter_;
  SightLines sight_;
  DistinctViews views_;
  Columns directions_;
  FixStates fix_states_;
  Looks looks_;
  std::size_t counts_column_ = scene_.goal.detects_only() ? 0 : scene_.locator_columns();
  const Sensor* listening_ = nullptr;  // as in Listeners
  // Level l holds the Evidence of the stations outside a block of 2^l around the one left out.
  std::vector<Columns> levels_;
  // The levels hold only each station's own link. These are the pairs, and level 0 with them.
  std::optional<PairSums> pairs_;
  Columns with_pairs_;
  Placement counted_;
  std::size_t left_out_ = 0, also_ = kNone;
  Column losses_, mirrored_;
  std::vector<std::uint8_t> is_settled_;
  double loss_ = 0;
  std::vector<Block> blocks_;
  double phase_ = 0;  // where the next sample starts, from 0 to 1
};

}  // namespace pyplace
