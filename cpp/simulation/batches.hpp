// Shares numbered trials among threads, and reports progress between batches.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <vector>

#include "base/thread_pool.hpp"
#include "base/work_meter.hpp"

namespace pyplace {

struct TrialSettings {
  bool steady;  // whether reflections keep one strength, or else fade as Rayleigh's do
  std::uint64_t seed;
  // A trial depends only on the seed and its number, so a run may be cut up in any way.
  std::uint64_t first_trial;
  std::size_t trials;
};

constexpr std::size_t kLeastTrialsPerThread = 16;  // Fewer are not worth starting a thread for.
// Batches grow until they take this long, so that reporting progress costs next to nothing.
constexpr std::chrono::milliseconds kBatchTime{10};
constexpr double kBatchWork = 1e6;  // enough work to make the meter check the time

// Each thread calls make_trials() once, and then run(begin, end, outcomes) on what it points to.
template <class MakeTrials, class Outcomes>
void run_in_batches(std::size_t count, const MakeTrials& make_trials, Outcomes outcomes,
                    int threads, WorkMeter& meter) {
  const std::size_t workers =
      std::clamp<std::size_t>(count / kLeastTrialsPerThread, 1, larger(threads, 1));
  std::vector<decltype(make_trials())> trials(workers);
  ThreadPool pool(threads);
  for (std::size_t done = 0, batch = 4 * workers; done < count;) {
    batch = std::min(batch, count - done);
    const auto began = std::chrono::steady_clock::now();
    pool.run(workers, kInfinity, [&](std::size_t worker) {
      // Made on the thread that uses it, which keeps threads off each other's cache lines.
      if (!trials[worker]) trials[worker] = make_trials();
      trials[worker]->run(done + batch * worker / workers, done + batch * (worker + 1) / workers,
                          outcomes);
    });
    done += batch;
    if (std::chrono::steady_clock::now() - began < kBatchTime) batch *= 4;
    meter.set_fraction(static_cast<double>(done) / count);
    meter.add_work(kBatchWork);
  }
}

}  // namespace pyplace
