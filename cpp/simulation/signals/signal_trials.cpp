#include "simulation/signals/signal_trials.hpp"

#include "simulation/signals/trials.hpp"

namespace pyplace {

void simulate_signals(const Scene& scene, const Placement& stations, const SignalSettings& settings,
                      int threads, WorkMeter& meter, Outcomes outcomes) {
  const auto make_trials = [&] {
    auto quick = make_filter_trials(scene, stations, settings);
    return quick ? std::move(quick) : make_echo_trials(scene, stations, settings);
  };
  run_in_batches(settings.trials, make_trials, outcomes, threads, meter);
}

}  // namespace pyplace
