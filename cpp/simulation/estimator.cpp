#include "simulation/estimator.hpp"

#include <cmath>

namespace pyplace {

Estimator::Estimator(const Scene& scene, const Placement& stations,
                     const SimulationSettings& settings)
    : scene_(scene), stations_(stations), settings_(settings) {
  for (std::size_t k = 0; k < scene.locations.size(); ++k)
    chances_.push_back(scene.locations.weight(k) + (k ? chances_.back() : 0));
}

EchoEstimator::EchoEstimator(const Scene& scene, const Placement& stations,
                             const SimulationSettings& settings)
    : Estimator(scene, stations, settings),
      filters_(scene.subcarriers.begin(), scene.subcarriers.end()) {}

void EchoEstimator::run(std::size_t begin, std::size_t end, Outcomes outcomes) {
  for (std::size_t trial = begin; trial < end; ++trial) {
    Random random = stream(trial);
    const std::size_t location = random.pick(chances_);
    const Point3 mean = scene_.locations[location];
    const double sigma = scene_.sigma;
    const Point3 target{mean.x + sigma * random.normal(), mean.y + sigma * random.normal(),
                        mean.z + sigma * scene_.vertical() * random.normal()};
    for (std::size_t m = 0; m < stations_.size(); ++m) {
      const double d = squared_distance(stations_[m], target);
      Complex reflection = random.complex_normal();
      if (settings_.steady) reflection /= std::sqrt(power_of(reflection));
      filters_[m].draw(std::sqrt(d), reflection * (std::sqrt(scene_.echo_gain) / d), random);
    }
    outcomes.record(trial, location, target, estimate(target.z));
  }
}

}  // namespace pyplace
