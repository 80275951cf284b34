// The paper's bound: tr (F_P + the sum of p_k J_k)^-1.
#include <cmath>

#include "objectives/trace_objective.hpp"
#include "sensors/plain_echo_kernels.hpp"

namespace pyplace {
namespace {

// Saving a number for each link spares the slopes most of their arithmetic. With few locations the
// set-up for each station costs more than that, and with many links it takes too much memory.
constexpr std::size_t kLeastSavedLocations = 200, kMostSavedLinks = 8'000'000;
// From this many locations on, even a few moves are worth sharing among threads.
constexpr std::size_t kManyLocations = 1000;

class Pcrb final : public TraceObjective {
 public:
  using TraceObjective::TraceObjective;
  TraceForm trace_form() const override { return TraceForm::kOfMeanInformation; }

  Evaluation evaluate(const Placement& placement, Slope* slopes) override {
    const StationSpan stations = sight_.of(placement);
    const bool plain = scene_.has_plain_echoes() && !scene_.sensors[0].slopes_in_height;
    const bool saves = slopes && plain && locations_.size() >= kLeastSavedLocations &&
                       locations_.size() * stations.count <= kMostSavedLinks;
    const Matrix3 observed = observed_information(stations, saves);
    const Matrix3 c = inverse(observed + scene_.prior, scene_.vertical());
    const Evaluation evaluation = judge(observed, c);
    if (!slopes) return evaluation;

    const Matrix3 g = product(c, c);
    const double scale = -1 / evaluation.value_per_cost;
    if (!plain) {
      fill_information(scene_, locations_, stations, pool_, field_);
      for (std::size_t k = 0; k < locations_.padded_size(); ++k) field_.set_matrix(k, g);
    }
    sum_slopes(stations.count, scale, slopes, [&](PointSpan chunk, Slope* out) {
      if (saves)
        plain_echo_.saved_slopes(chunk, stations, g, saved_links(chunk, stations), out);
      else if (plain)
        plain_echo_.shared_slopes(chunk, stations, g, out);
      else
        scene_.slopes(chunk, stations, field_.span(), out);
    });
    return evaluation;
  }

  void rank_moves(const Placement& stations, std::size_t m, const Placement& moves,
                  std::vector<double>& costs) override {
    if (scene_.has_plain_echoes()) return rank_plain_moves(stations, m, moves, costs);
    leave_out(stations, m, false);
    const StationSpan moved = sight_.of(moves);
    costs.resize(moves.size());
    for_moves(moves.size(), [&](std::size_t task, std::size_t i) {
      const Sensor& sensor = scene_.sensor_of(moves[i]);
      const Matrix3 observed = sensor.loops->weighted_information(
          sensor, locations_.all(), only(moved, i), others_with_pairs(task, moved, i, m));
      costs[i] = judge(observed, inverse(observed + scene_.prior, scene_.vertical())).cost;
    });
  }

 private:
  // The cost is log(value / gain), where gain is what the stations take off the prior's own
  // bound. Unlike log(value), it stays steep when the prior outweighs the echoes.
  Evaluation judge(const Matrix3& observed, const Matrix3& c) const {
    const double value = trace(c);
    // tr F_P^-1 - tr F^-1 = tr(F_P^-1 J F^-1), which does not cancel.
    const Matrix3 both = scaled(product(prior_inverse_, c) + product(c, prior_inverse_), 0.5);
    const double gain = larger(inner(observed, both), 1e-200), cost = std::log(value / gain);
    return {value, cost, cost, 1 / (1 / value + 1 / gain)};
  }

  // A plain echo gives the same information with its two ends swapped. So the locations can act as
  // stations, and the vector lanes can run across the moves.
  void rank_plain_moves(const Placement& stations, std::size_t m, const Placement& moves,
                        std::vector<double>& costs) {
    const Matrix3 base = observed_information(without(stations, m), false) + scene_.prior;
    sources_.resize(locations_.size());
    for (std::size_t k = 0; k < sources_.size(); ++k) {
      sources_[k] = amplified(stations[m], locations_.weight(k));
      move_to(sources_[k], locations_[k]);
    }
    positions_.resize(moves.size());
    std::transform(moves.begin(), moves.end(), positions_.begin(), position);
    spots_.assign(positions_, {},
                  sources_.size() > kManyLocations ? 2 * kPadding : Points::kLeastChunk);
    field_.fit(spots_, kMatrixColumns);
    traces_.resize(spots_.padded_size());
    for_chunks(spots_, sources_.size(), [&](std::size_t, PointSpan chunk) {
      scene_.information(chunk, span(sources_), field_.span());
      kernels_.invert(chunk, field_.span(), base, scene_.vertical(), traces_.data());
    });
    costs.assign(traces_.begin(), traces_.begin() + moves.size());
  }

  // The sum of p_k J_k. With `saves`, it also keeps what the slopes need of each link.
  Matrix3 observed_information(StationSpan stations, bool saves) {
    if (saves) {
      falloffs_.fit(locations_.padded_size() * stations.count);
      pulls_.resize(locations_.chunk_count() * stations.count);
    }
    partial_sums_.resize(locations_.chunk_count());
    for_chunks(locations_, stations.count, [&](std::size_t c, PointSpan chunk) {
      partial_sums_[c] =
          saves ? plain_echo_.sum_and_save(chunk, stations, saved_links(chunk, stations))
                : scene_.weighted_information(chunk, stations);
    });
    Matrix3 sum{};
    for (const Matrix3& part : partial_sums_) sum = sum + part;
    return sum;
  }

  SavedLinks saved_links(PointSpan chunk, StationSpan stations) {
    const std::size_t number = chunk.begin / locations_.chunk(0).end;
    return {falloffs_.data() + chunk.begin * stations.count, &pulls_[number * stations.count]};
  }

  const PlainEchoKernels& plain_echo_ = kernels_for<PlainEchoKernels>(scene_.instructions);
  const Matrix3 prior_inverse_ = inverse(scene_.prior, scene_.vertical());
  Scratch falloffs_;
  std::vector<Point3> pulls_;
  std::vector<Matrix3> partial_sums_;
  Placement sources_;
  std::vector<Point3> positions_;
  Points spots_;
};

const bool registered = register_objective<Pcrb>("pcrb");

}  // namespace
}  // namespace pyplace
