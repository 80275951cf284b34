#include "search/neighbourhood.hpp"

#include <cmath>

#include "sensors/echo.hpp"

namespace pyplace {

Neighbourhood::Neighbourhood(const Scene& scene, const Site& site, Objective& objective,
                             Random& random, WorkMeter& meter)
    : scene_(scene), site_(site), objective_(objective), random_(random), meter_(meter) {
  double probability = 0, promise = 0;
  for (std::size_t k = 0; k < scene.locations.size(); ++k) {
    double strength = 0;
    for (const double height : site.heights()) {
      const double gap = std::fabs(height - scene.locations[k].z);
      strength += echo_snr(1.0, square(larger(gap, site.rules().min_target_distance) + 1e-6));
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

bool Neighbourhood::take_best_spot(Placement& stations, std::size_t m) {
  if (spots_.empty()) return false;
  moves_.assign(spots_.size(), stations[m]);
  for (std::size_t i = 0; i < spots_.size(); ++i) move_to(moves_[i], spots_[i]);
  objective_.rank_moves(stations, m, moves_, costs_);
  move_to(stations[m], spots_[std::min_element(costs_.begin(), costs_.end()) - costs_.begin()]);
  return true;
}

}  // namespace pyplace
