#include "simulation/simulation.hpp"

#include <atomic>
#include <chrono>

#include "simulation/trials.hpp"

namespace pyplace {
namespace {

constexpr std::size_t kLeastTrialsPerThread = 16;  // Fewer would not repay a thread's set-up.
// Batches grow until they take this long, so that reporting progress costs next to nothing.
constexpr std::chrono::milliseconds kBatchTime{10};
constexpr double kBatchWork = 1e6;  // enough for the meter to look at the clock

std::unique_ptr<Trials> make_trials(const Scene& scene, const Placement& stations,
                                    const SimulationSettings& settings) {
  auto quick = make_filter_trials(scene, stations, settings);
  return quick ? std::move(quick) : make_echo_trials(scene, stations, settings);
}

}  // namespace

void simulate(const Scene& scene, const Placement& stations, const SimulationSettings& settings,
              int threads, WorkMeter& meter, Outcomes outcomes) {
  const std::size_t workers =
      std::clamp<std::size_t>(settings.trials / kLeastTrialsPerThread, 1, larger(threads, 1));
  std::vector<std::unique_ptr<Trials>> trials(workers);
  std::atomic<bool> out_of_memory{false};
  ThreadPool pool(threads);
  for (std::size_t done = 0, batch = 4 * workers; done < settings.trials;) {
    batch = std::min(batch, settings.trials - done);
    const auto began = std::chrono::steady_clock::now();
    pool.run(workers, kInfinity, [&](std::size_t worker) {
      try {
        // Made on the thread that uses it, which keeps threads off each other's cache lines.
        if (!trials[worker]) trials[worker] = make_trials(scene, stations, settings);
        trials[worker]->run(done + batch * worker / workers, done + batch * (worker + 1) / workers,
                            outcomes);
      } catch (const std::bad_alloc&) {
        out_of_memory = true;
      }
    });
    if (out_of_memory) throw std::bad_alloc();
    done += batch;
    if (std::chrono::steady_clock::now() - began < kBatchTime) batch *= 4;
    meter.set_fraction(static_cast<double>(done) / settings.trials);
    meter.add_work(kBatchWork);
  }
}

}  // namespace pyplace
