#include "search/descent.hpp"

namespace pyplace {
namespace {

// The rules enter as a penalty that stiffens stage by stage, and what is left is repaired.
constexpr double kStiffening = 30;
constexpr int kLastPenaltyStage = 6;
constexpr double kCutoffSlack = 100;  // in tolerances, since a stage ends short of its minimum
constexpr double kTypicalTurn = 0.5;  // radians
// Two descents have met if their costs differ by less than this many tolerances, and the sums of
// their positions by less than this share of the length scale.
constexpr double kSameCost = 3, kSamePlace = 0.05;
// From here on an evaluation costs so much that fewer steps are worth more work in each.
constexpr std::size_t kManyLocations = 500;

}  // namespace

double nearest_range(const Scene& scene, const Site& site, const Station& station) {
  const double least = scene.links->nearest(scene.locations.all(), station);
  return larger(std::sqrt(least), site.rules().min_target_distance + 1e-6);
}

bool has_ground_rules(const Site& site) {
  return !site.rules().area.is_whole_plane() || site.rules().min_separation > 0;
}

Descent::Descent(const Scene& scene, const Site& site, Objective& objective, WorkMeter& meter)
    : scene_(scene),
      site_(site),
      objective_(objective),
      meter_(meter),
      bfgs_(scene.locations.size() >= kManyLocations && !has_stages() && !scene.is_directional()
                ? make_paired_curvature()
                : make_dense_curvature()) {}

bool Descent::has_stages() const { return objective_.last_stage() > 0 || has_ground_rules(site_); }

Plan Descent::run(Placement stations, double cutoff, double tolerance, int first_stage) {
  const std::size_t first = site_.first_free(), first_turning = site_.rules().first_turning;
  const std::size_t count = stations.size();
  x_.clear(), lengths_.clear();
  for (std::size_t m = first; m < count; ++m) {
    x_.insert(x_.end(), {stations[m].x, stations[m].y});
    lengths_.insert(lengths_.end(), 2, nearest_range(scene_, site_, stations[m]));
  }
  for (std::size_t m = first_turning; m < count; ++m)
    x_.push_back(azimuth_of(stations[m])), lengths_.push_back(kTypicalTurn);
  slopes_.resize(count);
  unused_.resize(x_.size());
  double stiffness = kStiffening, penalty = 0;
  Evaluation evaluation{};
  const Bfgs::Function function = [&](const Bfgs::Vector& x, Bfgs::Vector& gradient) {
    const double* in = x.data();
    for (std::size_t m = first; m < count; ++m) stations[m].x = *in++, stations[m].y = *in++;
    for (std::size_t m = first_turning; m < count; ++m) turn_to(stations[m], *in++);
    evaluation = objective_.evaluate(stations, slopes_.data());
    penalty = site_.penalty(stations, stiffness, slopes_.data());
    double* out = gradient.data();
    for (std::size_t m = first; m < count; ++m) *out++ = slopes_[m].x, *out++ = slopes_[m].y;
    for (std::size_t m = first_turning; m < count; ++m) *out++ = slopes_[m].azimuth;
    return evaluation.cost + penalty;
  };
  bfgs_.reset(lengths_);
  Outcome* outcome = nullptr;
  Plan plan;
  for (int stage = first_stage;; ++stage) {
    stiffness = std::pow(kStiffening, stage + 1);
    objective_.set_stage(std::min(stage, objective_.last_stage()));
    if (!bfgs_.minimise(function, x_, {tolerance, cutoff}, meter_)) break;
    // The last point tried may not be the one that was kept.
    if (!bfgs_.ended_on_last_point()) function(x_, unused_);
    // Mending a quadratic penalty's breaches costs as much again, to first order.
    const double floor = evaluation.floor + 2 * penalty;
    if (floor > cutoff + kCutoffSlack * tolerance) break;
    const bool sharp = stage >= objective_.last_stage();
    const bool last =
        (sharp && penalty < tolerance) || stage == kLastPenaltyStage || meter_.expired();
    if (!last && !outcome) {
      outcome = &outcome_of(stations, evaluation.cost + penalty, tolerance);
      if (outcome->least_cost > cutoff - kSameCost * tolerance) return {};
    }
    if (!sharp && !last) continue;
    Placement repaired = stations;
    plan = site_.repair(repaired) ? scored(objective_, std::move(repaired)) : Plan{};
    if (last || std::fabs(plan.cost - evaluation.cost - 2 * penalty) < tolerance) break;
    plan = {};
  }
  if (outcome && std::isfinite(smaller(plan.cost, cutoff)))
    outcome->least_cost = plan.stations.empty() ? cutoff : plan.cost;
  return plan;
}

Descent::Outcome& Descent::outcome_of(const Placement& stations, double cost, double tolerance) {
  if (outcomes_.size() >= kMostRemembered) outcomes_.clear();
  Point2 sum{};
  for (const Station& station : stations) sum.x += station.x, sum.y += station.y;
  const auto end = outcomes_.upper_bound(cost + kSameCost * tolerance);
  for (auto known = outcomes_.lower_bound(cost - kSameCost * tolerance); known != end; ++known)
    if (squared_ground_distance(known->second.sum, sum) < square(kSamePlace * site_.length_scale()))
      return known->second;
  return outcomes_.emplace(cost, Outcome{sum, -kInfinity})->second;
}

}  // namespace pyplace
