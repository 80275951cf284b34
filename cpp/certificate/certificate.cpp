#include "certificate/certificate.hpp"

#include <cmath>
#include <stdexcept>

#include "certificate/relaxation.hpp"

namespace pyplace {
namespace {

constexpr double kWorkBudget = 2e9;  // at an effort of 1; it takes a second or two
// The linear bound's share of that budget, where the capped bound can follow it.
constexpr double kLinearShare = 0.3;
// If the linear bound is already this close, the capped bound has too little to gain.
constexpr double kTightEnough = 0.01;

}  // namespace

bool can_certify(const Scene& scene, const Site& site) {
  const bool heights_vary = scene.obstacles->has_terrain() || site.rules().on_roofs;
  const bool is_open = !site.is_discrete() && site.first_free() < site.rules().stations.size();
  const bool has_range_law =
      scene.sensors.size() == 1 && scene.sensors[0].range_law != RangeLaw::kNone;
  return has_range_law && !(heights_vary && is_open);
}

double lower_bound(const Scene& scene, const Site& site, const Objective& objective,
                   const Placement& stations, double effort, ThreadPool& pool, WorkMeter& meter) {
  const TraceForm form = objective.trace_form();
  if (form == TraceForm::kNone || !can_certify(scene, site))
    throw std::invalid_argument("this objective, sensor or site has no certificate");
  const double budget = effort * kWorkBudget;
  const Relaxation start(scene, site, form, stations, budget, pool, meter);
  const bool may_cap = can_cap(start, (1 - kLinearShare) * budget);
  const auto [linear, placed] = linear_bound(start, may_cap ? kLinearShare * budget : budget);
  const double left = budget - meter.work();
  const bool is_loose = linear > 0 && placed > (1 + kTightEnough) * linear;
  if (!is_loose || !can_cap(start, left) || meter.expired()) return linear;
  return larger(capped_bound(start, std::sqrt(linear * placed), left), linear);
}

}  // namespace pyplace
