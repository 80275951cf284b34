#include "search/neighbourhood.hpp"

#include <cmath>
#include <utility>

namespace pyplace {

Neighbourhood::Neighbourhood(const Scene& scene, const Site& site, Objective& objective,
                             Random& random, WorkMeter& meter)
    : scene_(scene), site_(site), objective_(objective), random_(random), meter_(meter) {
  double probability = 0, promise = 0;
  for (std::size_t k = 0; k < scene.locations.size(); ++k) {
    double strength = 0;
    for (const double height : site.heights()) {
      const double gap = std::fabs(height - scene.locations[k].z);
      strength += 1 / square(square(larger(gap, site.rules().min_target_distance) + 1e-6));
    }
    by_probability_.push_back(probability += scene.locations.weight(k));
    by_promise_.push_back(promise += scene.locations.weight(k) * strength);
  }
}

std::size_t Neighbourhood::pick_location() {
  const std::size_t way = random_.below(3);
  if (way == 0) return random_.below(scene_.locations.size());
  return random_.pick(way == 1 ? by_probability_ : by_promise_);
}

Plan Neighbourhood::score(Placement stations) {
  objective_.set_stage(objective_.last_stage());
  const Evaluation evaluation = objective_.evaluate(stations, nullptr);
  if (!std::isfinite(evaluation.cost)) return {};
  return {std::move(stations), evaluation.cost, evaluation.value};
}

bool Neighbourhood::take_best_spot(Placement& stations, std::size_t m) {
  if (spots_.empty()) return false;
  objective_.rank_spots(stations, m, spots_, costs_);
  move_to(stations[m], spots_[std::min_element(costs_.begin(), costs_.end()) - costs_.begin()]);
  return true;
}

}  // namespace pyplace
