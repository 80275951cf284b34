#include "objectives/trace_objective.hpp"

namespace pyplace {
namespace {

// The cost of having no fix at the least probable location. It exceeds any difference between the
// logarithms of two errors, so that gaining a fix always comes first.
constexpr double kCostOfLeastLocation = 50;
constexpr double kMostUnfixedCost = 1e9;  // A larger cost would round the errors away.
// In the first stage, each unobserved direction adds this much to a location's cost. That rewards
// the first stations to reach it, before there are enough for a fix.
constexpr double kCostOfLack = 0.1;

}  // namespace

void TraceObjective::leave_out(const Placement& stations, std::size_t m, bool locates) {
  const auto fill = locates ? fill_locator_sums : fill_information;
  fill(scene_, locations_, without(stations, m), pool_, field_, Links::kOwn);
  if (!scene_.has_pairs) return;
  if (!pairs_) pairs_.emplace(scene_, Fading::kIgnored, 0, locates);
  paired_fields_.resize(kRankingTasks);
  pairs_->update(locations_, sight_.of(stations), m, pool_, meter_);
}

ColumnSpan TraceObjective::with_pairs(std::size_t task, StationSpan moves, std::size_t i,
                                      std::size_t m) {
  const ColumnSpan out = (paired_fields_[task] = field_).span();
  const Joiner move = pairs_->joiner(moves, i, m);
  pairs_->kernels().add(pairs_->table(), locations_.all(),
                        move.end.sensor->is_multistatic ? &move : nullptr, out,
                        scene_.wall_column());
  return out;
}

PerLocationObjective::PerLocationObjective(const Scene& scene, ThreadPool& pool, WorkMeter& meter)
    : TraceObjective(scene, pool, meter) {
  const double* weights = locations_.all().weight;
  const double least = *std::min_element(weights, weights + locations_.size());
  unfixed_cost_ = smaller(kCostOfLeastLocation / least, kMostUnfixedCost);
}

Evaluation PerLocationObjective::evaluate(const Placement& placement, Slope* slopes) {
  const StationSpan stations = sight_.of(placement);
  field_.fit(locations_, scene_.locator_columns());
  traces_.resize(locations_.padded_size());
  shares_.resize(locations_.padded_size());
  const ColumnSpan field = field_.span();
  const auto invert = can_be_dead_ ? kernels_.invert_marking : kernels_.invert;
  constexpr std::size_t kInverseWork = 3;  // in links
  for_chunks(locations_, stations.count + kInverseWork, [&](std::size_t, PointSpan chunk) {
    scene_.locator_sums(chunk, stations, field);
    if (const std::size_t walls = scene_.wall_column())
      kernels_.invert_through_walls(chunk, field, walls, scene_.vertical(), traces_.data());
    else
      invert(chunk, field, Matrix3{}, scene_.vertical(), traces_.data());
  });
  const Combined combined = combine_fixed(traces_.data(), shares_.data());
  if (slopes) {
    sum_slopes(stations.count, -combined.scale, slopes, [&](PointSpan chunk, Slope* out) {
      chunk.weight = combined.shares;
      scene_.locator_slopes(chunk, stations, field, out);
    });
  }
  return combined.evaluation;
}

void PerLocationObjective::rank_moves(const Placement& stations, std::size_t m,
                                      const Placement& moves, std::vector<double>& costs) {
  leave_out(stations, m, true);
  const StationSpan moved = sight_.of(moves);
  const auto traces_with = scene_.wall_column() ? kernels_.traces_through_walls
                           : can_be_dead_       ? kernels_.traces_with_marking
                                                : kernels_.traces_with;
  scratch_.resize(kRankingTasks * locations_.padded_size());
  costs.resize(moves.size());
  for_moves(moves.size(), [&](std::size_t task, std::size_t i) {
    double* traces = &scratch_[task * locations_.padded_size()];
    traces_with(scene_.sensor_of(moves[i]), locations_.all(), others_with_pairs(task, moved, i, m),
                moves[i], links_of(moved, i), scene_.vertical(), traces);
    costs[i] = combine_fixed(traces, traces).evaluation.cost;
  });
}

PerLocationObjective::Combined PerLocationObjective::combine_fixed(double* traces,
                                                                   double* scratch) const {
  if (!can_be_dead_) return combine(traces, scratch);
  const auto [share, lack] = kernels_.remove_marks(locations_.all(), traces);
  Combined combined{{0, kCostOfLeastLocation, 0, 0}, locations_.all().weight, 0};
  if (kernels_.maximum(locations_.all(), traces) > 0) combined = combine(traces, scratch);
  combined.evaluation.unfixed = share;
  combined.evaluation.cost += unfixed_cost_ * (share + (stage() == 0 ? kCostOfLack * lack : 0));
  return combined;
}

}  // namespace pyplace
