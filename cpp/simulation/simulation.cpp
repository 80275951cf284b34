#include "simulation/simulation.hpp"

#include <atomic>
#include <chrono>

#include "simulation/estimator.hpp"

namespace pyplace {

void simulate(const Scene& scene, const Placement& stations, const SimulationSettings& settings,
              int threads, WorkMeter& meter, Outcomes outcomes) {
  const std::size_t lanes = std::clamp<std::size_t>(settings.trials / 64, 1, larger(threads, 1));
  std::vector<std::unique_ptr<Estimator>> estimators(lanes);
  std::atomic<bool> out_of_memory{false};
  ThreadPool pool(threads);
  // Batches grow until each takes long enough to be worth a look at the meter.
  for (std::size_t done = 0, batch = 4 * lanes; done < settings.trials;) {
    batch = std::min(batch, settings.trials - done);
    const auto began = std::chrono::steady_clock::now();
    pool.run(lanes, kInfinity, [&](std::size_t lane) {
      try {
        // Made on the thread that uses it, which keeps threads off each other's cache lines.
        const auto make = settings.use_map ? make_map_estimator : make_mean_estimator;
        if (!estimators[lane]) estimators[lane] = make(scene, stations, settings);
        estimators[lane]->run(done + batch * lane / lanes, done + batch * (lane + 1) / lanes,
                              outcomes);
      } catch (const std::bad_alloc&) {
        out_of_memory = true;
      }
    });
    if (out_of_memory) throw std::bad_alloc();
    done += batch;
    if (std::chrono::steady_clock::now() - began < std::chrono::milliseconds(10)) batch *= 4;
    meter.set_fraction(static_cast<double>(done) / settings.trials);
    meter.add_work(1e6);
  }
}

}  // namespace pyplace
