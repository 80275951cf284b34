// What stations make of one look at each of some targets, with any one station left out.
#pragma once

#include <vector>

#include "links/sight_lines.hpp"
#include "objectives/coverage_kernels.hpp"

namespace pyplace {

class Tally {
 public:
  // See Looks.
  struct Settings {
    bool drawn;
    std::uint64_t seed;
    double credit = 0, margin = 0;
  };

  Tally(const Scene&, const Points& targets, const Settings&, ThreadPool&, WorkMeter&);

  static constexpr std::size_t kNone = -1;

  // Counts all stations but number m, which may be just past the end, and `also`. Going through m
  // in order takes about log2(M) links per target for each, not M.
  void count_without(const Placement&, std::size_t m, std::size_t also = kNone);

  // Of that count: each target's loss, their weighted sum, and its chance of being heard enough.
  const Column& losses() const { return losses_; }
  double loss() const { return loss_; }
  const double* heard_enough() {
    return levels_[0].column(kHeardColumn + looks_.goal.min_stations);
  }

  // The weighted loss with each of the moves as station m, which was left out. With a `sample`
  // above zero it is estimated from about that many targets, taken where the loss is.
  void losses_with(const Placement& moves, std::size_t m, std::size_t sample,
                   std::vector<double>& out);

 private:
  void choose_blocks(std::size_t sample);

  const Points& targets_;
  const CoverageKernels& kernels_;
  ThreadPool& pool_;
  WorkMeter& meter_;
  SightLines sight_;
  Columns directions_;
  Looks looks_;
  // Level l counts the stations outside the aligned block of 2^l that holds the one left out.
  std::vector<Columns> levels_;
  Placement counted_;
  std::size_t left_out_ = 0, also_ = kNone;
  Column losses_;
  double loss_ = 0;
  std::vector<Block> blocks_;
  double phase_ = 0;  // of the next sample, from 0 to 1
};

}  // namespace pyplace
