#include "search/descent.hpp"

#include "objectives/trace_kernels.hpp"

namespace pyplace {
namespace {

using Vector = QuasiNewton::Vector;

// Limited-memory BFGS over a diagonal that has its own scale for each station. It needs fewer steps
// than the dense matrix on a smooth cost, but each step takes more work.
class ScaledByStation final : public LimitedInverseHessian {
 public:
  // It remembers more steps than most descents take.
  explicit ScaledByStation(const Vector& first) : LimitedInverseHessian(200), first_(first) {}

 private:
  void reset_guess() override { diagonal_ = first_; }

  void multiply_by_guess(Vector& vector) override {
    for (std::size_t i = 0; i < vector.size(); ++i) vector[i] *= diagonal_[i];
  }

  void rescale_guess(const Vector& s, const Vector& y, double) override {
    const double most = kDescent.most_rescaling;
    for (std::size_t i = 0; i + 1 < s.size(); i += 2) {
      const auto dot = [i](const Vector& a, const Vector& b) {
        return a[i] * b[i] + a[i + 1] * b[i + 1];
      };
      if (dot(s, s) == 0) continue;
      // Where the cost curves downwards, longer steps pay.
      const double wanted = dot(s, y) > 0 ? std::sqrt(dot(s, s) / dot(y, y)) : kInfinity;
      diagonal_[i] = diagonal_[i + 1] =
          std::clamp(wanted, diagonal_[i] / most, diagonal_[i] * most);
    }
  }

  const Vector& first_;
  Vector diagonal_;
};

std::unique_ptr<InverseHessian> inverse_hessian_for(const SearchContext& context,
                                                    const Vector& first_diagonal) {
  const Scene& scene = context.scene;
  const bool has_stages = context.objective.last_stage() > 0 || context.site.has_ground_rules();
  if (scene.locations.size() >= kDescent.many_locations && !has_stages && !scene.is_directional() &&
      !context.site.chooses_heights())
    return std::make_unique<ScaledByStation>(first_diagonal);
  return std::make_unique<DenseInverseHessian>(first_diagonal);
}

}  // namespace

double nearest_range(const Scene& scene, const Site& site, const Station& station) {
  const double least =
      kernels_for<TraceKernels>(scene.instructions).nearest(scene.locations.all(), station);
  return larger(std::sqrt(least), site.rules().min_target_distance + 1e-6);
}

Descent::Descent(const SearchContext& context)
    : SearchContext(context),
      inverse_hessian_(inverse_hessian_for(context, first_diagonal_)),
      slopes_(site.station_count()) {}

Plan Descent::run(Placement stations, double cutoff, double tolerance) {
  const std::size_t first = site.first_free(), first_turning = site.rules().first_turning;
  const std::size_t count = stations.size();
  double stiffness = 0, penalty = 0;
  Evaluation evaluation{};
  const QuasiNewton::Function function = [&](const Vector& x, Vector& gradient) {
    const double* in = x.data();
    for (std::size_t m = first; m < count; ++m) stations[m].x = *in++, stations[m].y = *in++;
    for (std::size_t m = first_turning; m < count; ++m) turn_to(stations[m], *in++);
    for (const std::size_t m : rising_) stations[m].z = *in++;
    evaluation = objective.evaluate(stations, slopes_.data());
    penalty = site.penalty(stations, stiffness, slopes_.data());
    double* out = gradient.data();
    for (std::size_t m = first; m < count; ++m) *out++ = slopes_[m].x, *out++ = slopes_[m].y;
    for (std::size_t m = first_turning; m < count; ++m) *out++ = slopes_[m].azimuth;
    for (const std::size_t m : rising_) *out++ = slopes_[m].z;
    return evaluation.cost + penalty;
  };
  start_from(stations);
  Outcome* outcome = nullptr;
  Plan plan;
  for (int stage = 0;; ++stage) {
    stiffness = std::pow(kDescent.stiffening, stage + 1);
    objective.set_stage(std::min(stage, objective.last_stage()));
    if (!minimise(function, cutoff, tolerance)) break;
    // To first order, repairing the breaches of a quadratic penalty costs twice that penalty.
    const double repair_cost = 2 * penalty;
    if (evaluation.floor + repair_cost > cutoff + kDescent.cutoff_slack * tolerance) break;
    const bool is_sharp = stage >= objective.last_stage();
    const bool is_last =
        (is_sharp && penalty < tolerance) || stage == kDescent.last_stage || meter.expired();
    if (!is_last && !outcome) {
      outcome = &outcome_of(stations, evaluation.cost + penalty, tolerance);
      if (outcome->least_cost > cutoff - kDescent.same_cost * tolerance) return {};
    }
    if (!is_sharp && !is_last) continue;
    Placement repaired = stations;
    plan = site.repair(repaired) ? scored(objective, std::move(repaired)) : Plan{};
    if (is_last || std::fabs(plan.cost - evaluation.cost - repair_cost) < tolerance) break;
    plan = {};
  }
  if (outcome && std::isfinite(smaller(plan.cost, cutoff)))
    outcome->least_cost = plan.stations.empty() ? cutoff : plan.cost;
  return plan;
}

void Descent::start_from(const Placement& stations) {
  x_.clear(), lengths_.clear(), first_diagonal_.clear();
  for (const std::size_t m : site.free_stations()) {
    x_.insert(x_.end(), {stations[m].x, stations[m].y});
    lengths_.insert(lengths_.end(), 2, nearest_range(scene, site, stations[m]));
  }
  for (std::size_t m = site.rules().first_turning; m < stations.size(); ++m)
    x_.push_back(azimuth_of(stations[m])), lengths_.push_back(kDescent.typical_turn);
  rising_.clear();
  for (const std::size_t m : site.free_stations()) {
    if (!site.chooses_height(stations[m])) continue;
    const double span = site.rules().most_mast - site.rules().least_mast;
    rising_.push_back(m), x_.push_back(stations[m].z);
    lengths_.push_back(smaller(span, nearest_range(scene, site, stations[m])));
  }
  // The more variables there are, the smaller each one's share of the cost and its curvature.
  for (const double length : lengths_) first_diagonal_.push_back(0.1 * x_.size() * square(length));
  method_.reset(lengths_);
}

// One stage. Returns false if it gave up, because its recent pace would not reach the cutoff.
bool Descent::minimise(const QuasiNewton::Function& function, double cutoff, double tolerance) {
  bool is_hopeless = false;
  double pace = 0;
  method_.minimise(function, x_, tolerance, [&](const QuasiNewton::Progress& now) {
    meter.add_work(0.7 * x_.size() * x_.size() + 100);
    // A running mean of the gains, without the first few, which are erratic.
    pace = now.iteration <= kDescent.least_steps / 2 ? now.gain : 0.6 * pace + 0.4 * now.gain;
    is_hopeless = now.iteration >= kDescent.least_steps &&
                  now.cost - cutoff > kDescent.hopeless_steps * larger(pace, now.promise);
    return is_hopeless || meter.expired();
  });
  return !is_hopeless;
}

Descent::Outcome& Descent::outcome_of(const Placement& stations, double cost, double tolerance) {
  if (outcomes_.size() >= kDescent.most_remembered) outcomes_.clear();
  Point2 sum{};
  for (const Station& station : stations) sum.x += station.x, sum.y += station.y;
  const double margin = kDescent.same_cost * tolerance;
  const double near = square(kDescent.same_place * site.length_scale());
  const auto end = outcomes_.upper_bound(cost + margin);
  for (auto known = outcomes_.lower_bound(cost - margin); known != end; ++known)
    if (squared_ground_distance(known->second.position_sum, sum) < near) return known->second;
  return outcomes_.emplace(cost, Outcome{sum, -kInfinity})->second;
}

}  // namespace pyplace
