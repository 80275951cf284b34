#include "simulation.hpp"

#include <atomic>
#include <chrono>
#include <cmath>

#include "estimator.hpp"

namespace pyplace {
namespace {

void draw_trial(const Scene& scene, const Placement& stations, const std::vector<double>& chances,
                bool steady, Random& random, Trial& trial) {
  trial.location = random.pick(chances);
  const Point3 mean = scene.locations[trial.location];
  trial.target = {mean.x + scene.sigma * random.normal(), mean.y + scene.sigma * random.normal(),
                  mean.z + scene.sigma * scene.vertical() * random.normal()};
  const double strength = std::sqrt(scene.echo_gain);
  for (std::size_t m = 0; m < stations.size(); ++m) {
    const double d = squared_distance(stations[m], trial.target);
    Complex reflection = random.complex_normal();
    if (steady) reflection /= std::sqrt(power_of(reflection));
    trial.ranges[m] = std::sqrt(d);
    trial.amplitudes[m] = reflection * (strength / d);
  }
}

}  // namespace

void simulate(const Scene& scene, const Placement& stations, const SimulationSettings& settings,
              int threads, Watch& watch, float* errors, std::int32_t* locations) {
  std::vector<double> chances;
  for (std::size_t k = 0; k < scene.locations.size(); ++k)
    chances.push_back(scene.locations.weight(k) + (k ? chances.back() : 0));

  const std::size_t lanes = std::clamp<std::size_t>(settings.trials / 64, 1, larger(threads, 1));
  std::vector<std::unique_ptr<Estimator>> estimators(lanes);
  std::atomic<bool> out_of_memory{false};
  Team team(threads);
  // Batches grow until each takes long enough to be worth a look at the watch.
  for (std::size_t done = 0, batch = lanes; done < settings.trials;) {
    batch = std::min(batch, settings.trials - done);
    const auto began = std::chrono::steady_clock::now();
    team.run(lanes, kInfinity, [&](std::size_t lane) {
      try {
        // Made on the thread that uses it, which keeps threads off each other's cache lines.
        if (!estimators[lane])
          estimators[lane] = settings.use_map ? make_map_estimator(scene, stations)
                                              : make_mean_estimator(scene, stations, settings.steady);
        Trial trial{0, {}, std::vector<double>(stations.size()), std::vector<Complex>(stations.size())};
        for (std::size_t i = done + batch * lane / lanes; i < done + batch * (lane + 1) / lanes; ++i) {
          Random random(settings.seed, settings.first_trial + i);
          draw_trial(scene, stations, chances, settings.steady, random, trial);
          const Point3 estimate = estimators[lane]->estimate(trial, random);
          errors[i] = static_cast<float>(std::sqrt(squared_distance(estimate, trial.target)));
          locations[i] = static_cast<std::int32_t>(trial.location);
        }
      } catch (const std::bad_alloc&) {
        out_of_memory = true;
      }
    });
    if (out_of_memory) throw std::bad_alloc();
    done += batch;
    if (std::chrono::steady_clock::now() - began < std::chrono::milliseconds(10)) batch *= 4;
    watch.set_fraction(static_cast<double>(done) / settings.trials);
    watch.add_work(1e6);
  }
}

}  // namespace pyplace
