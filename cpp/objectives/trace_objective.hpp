// Base classes for the objectives that are built from traces of inverse information.
#pragma once

#include "links/sight_lines.hpp"
#include "objectives/objective.hpp"
#include "objectives/trace_kernels.hpp"

namespace pyplace {

class TraceObjective : public Objective {
 public:
  using Objective::Objective;

 protected:
  // The work of a call for each station, besides that of its links.
  static constexpr double kStationOverhead = 40;

  template <class Task>
  void for_chunks(const Points& points, std::size_t stations, const Task& task) {
    const double each = link_cost_ + scene_.pair_cost(stations) / 2;
    const double links = each * points.padded_size() * stations;
    pool_.run(points.chunk_count(), links, [&](std::size_t c) { task(c, points.chunk(c)); });
    meter_.add_work(0.5 * (links + kStationOverhead * stations));
  }

  // slopes = scale * the sum over chunks of what `kernel(chunk, out)` writes
  template <class Kernel>
  void sum_slopes(std::size_t count, double scale, Slope* slopes, const Kernel& kernel) {
    partial_slopes_.resize(count * locations_.chunk_count());
    for_chunks(locations_, count,
               [&](std::size_t c, PointSpan chunk) { kernel(chunk, &partial_slopes_[c * count]); });
    for (std::size_t m = 0; m < count; ++m) {
      Slope sum{};
      for (std::size_t i = m; i < partial_slopes_.size(); i += count) {
        const Slope& part = partial_slopes_[i];
        sum.x += part.x, sum.y += part.y, sum.azimuth += part.azimuth;
      }
      slopes[m] = {sum.x * scale, sum.y * scale, sum.azimuth * scale};
    }
  }

  // Calls rank(task, i) for each of `count` moves. A task is numbered below kRankingTasks.
  static constexpr std::size_t kRankingTasks = 8;
  template <class Rank>
  void for_moves(std::size_t count, const Rank& rank) {
    const double each = link_cost_ + scene_.pair_cost(others_.size() + 1);
    const double links = each * locations_.padded_size();
    const double work = count * (1.5 * links + kStationOverhead);  // Inverting adds half.
    const std::size_t tasks = work < ThreadPool::kLeastSharedWork ? 1 : kRankingTasks;
    pool_.run(tasks, work, [&](std::size_t task) {
      for (std::size_t i = task; i < count; i += tasks) rank(task, i);
    });
    meter_.add_work(work);
  }

  StationSpan without(const Placement& stations, std::size_t m) {
    others_ = stations;
    others_.erase(others_.begin() + m);
    return sight_.of(others_);
  }

  // Fills `field_` with the own links of all stations but m, and keeps their pairs. It holds the
  // locator's sums, or else the information.
  void leave_out(const Placement&, std::size_t m, bool locates);
  // Those sums with all the pairs, including those of move i in place of m. Only the move's own
  // link is then missing. They last until the task's next call.
  ColumnSpan others_with_pairs(std::size_t task, StationSpan moves, std::size_t i, std::size_t m) {
    return pairs_ ? with_pairs(task, moves, i, m) : field_.span();
  }

  const Points& locations_ = scene_.locations;
  const TraceKernels& kernels_ = kernels_for<TraceKernels>(scene_.instructions);
  SightLines sight_{scene_, locations_, pool_, meter_};
  Columns field_;
  Column traces_;

 private:
  ColumnSpan with_pairs(std::size_t task, StationSpan moves, std::size_t i, std::size_t m);

  std::optional<PairSums> pairs_;
  std::vector<Columns> paired_fields_;  // by task
  const double link_cost_ = scene_.link_cost();
  std::vector<Slope> partial_slopes_;
  Placement others_;
};

// An objective that combines each location's own mean square error, which is tr J_k^-1 unless walls
// add errors. Where links can be dead, it puts first the probability of the locations with no fix,
// and only then their errors.
class PerLocationObjective : public TraceObjective {
 public:
  PerLocationObjective(const Scene&, ThreadPool&, WorkMeter&);

  Evaluation evaluate(const Placement&, Slope*) final;
  void rank_moves(const Placement&, std::size_t m, const Placement& moves,
                  std::vector<double>& costs) final;
  int last_stage() const override { return can_be_dead_ ? 1 : 0; }
  void set_stage(int stage) final { stage_ = stage; }

 protected:
  // d cost / d traces[k] = scale * shares[k]
  struct Combined {
    Evaluation evaluation;
    const double* shares;
    double scale;
  };
  // A location with no fix has a trace of zero. `scratch` has room for one number per location,
  // and may be `traces` itself.
  virtual Combined combine(const double* traces, double* scratch) const = 0;

  int stage() const { return std::min(stage_, last_stage()); }

 private:
  Combined combine_fixed(double* traces, double* scratch) const;

  const bool can_be_dead_ = scene_.links_can_be_dead();
  int stage_ = std::numeric_limits<int>::max();
  double unfixed_cost_;
  Column shares_, scratch_;
};

}  // namespace pyplace
