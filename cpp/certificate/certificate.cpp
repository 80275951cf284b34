#include "certificate/certificate.hpp"

#include <cmath>
#include <stdexcept>

#include "certificate/relaxation.hpp"

namespace pyplace {
namespace {

constexpr double kWorkBudget = 2e9;    // a second or two
constexpr double kLinearShare = 0.3;   // of that, where the capped bound can follow
constexpr double kTightEnough = 0.01;  // a gap that leaves the cap too little to gain

}  // namespace

bool can_certify(const Scene& scene, const Site& site) {
  const bool heights_vary = scene.obstacles->has_terrain() || site.rules().on_roofs;
  const bool is_open = !site.is_discrete() && site.first_free() < site.rules().stations.size();
  return !measures_angles(scene.sensor) && !(heights_vary && is_open);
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
