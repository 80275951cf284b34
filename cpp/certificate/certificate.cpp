#include "certificate/certificate.hpp"

#include <stdexcept>

#include "certificate/relaxation.hpp"

namespace pyplace {
namespace {

constexpr double kWorkBudget = 2e9;  // a second or two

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
  return linear_bound(Relaxation(scene, site, form, stations, pool, meter), effort * kWorkBudget);
}

}  // namespace pyplace
