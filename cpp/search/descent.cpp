#include "search/descent.hpp"

namespace pyplace {
namespace {

// The rules enter as a penalty that stiffens stage by stage, and what is left is repaired.
constexpr double kStiffening = 30;
constexpr int kLastPenaltyStage = 6;
constexpr double kCutoffSlack = 100;  // in tolerances, since a stage ends short of its minimum
constexpr double kTypicalTurn = 0.5;  // radians

}  // namespace

double nearest_range(const Scene& scene, const Site& site, const Station& station) {
  const double least = scene.links->nearest(scene.locations.all(), station);
  return larger(std::sqrt(least), site.rules().min_target_distance + 1e-6);
}

Plan Descent::run(Placement stations, double cutoff, double tolerance) {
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
  double stiffness = kStiffening, penalty = 0, floor = 0;
  const Bfgs::Function function = [&](const Bfgs::Vector& x, Bfgs::Vector& gradient) {
    const double* in = x.data();
    for (std::size_t m = first; m < count; ++m) stations[m].x = *in++, stations[m].y = *in++;
    for (std::size_t m = first_turning; m < count; ++m) turn_to(stations[m], *in++);
    const Evaluation evaluation = objective_.evaluate(stations, slopes_.data());
    penalty = site_.penalty(stations, stiffness, slopes_.data());
    floor = evaluation.floor + penalty;
    double* out = gradient.data();
    for (std::size_t m = first; m < count; ++m) *out++ = slopes_[m].x, *out++ = slopes_[m].y;
    for (std::size_t m = first_turning; m < count; ++m) *out++ = slopes_[m].azimuth;
    return evaluation.cost + penalty;
  };
  bfgs_.reset(lengths_);
  for (int stage = 0;; ++stage, stiffness *= kStiffening) {
    objective_.set_stage(std::min(stage, objective_.last_stage()));
    if (!bfgs_.minimise(function, x_, {tolerance, cutoff}, meter_)) return {};
    function(x_, unused_);  // The last point tried may not be the one that was kept.
    if (floor > cutoff + kCutoffSlack * tolerance) return {};
    const bool sharp = stage >= objective_.last_stage();
    if ((sharp && penalty < tolerance) || stage == kLastPenaltyStage || meter_.expired()) break;
  }
  return site_.repair(stations) ? scored(objective_, std::move(stations)) : Plan{};
}

}  // namespace pyplace
