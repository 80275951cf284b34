// Two ways to draw trials of the signal model. Both give the same errors, to within sampling.
#pragma once

#include <memory>

#include "base/random.hpp"
#include "simulation/signals/signal_trials.hpp"

namespace pyplace {

class Trials {
 public:
  Trials(const Scene& scene, const Placement& stations, const SignalSettings& settings)
      : scene_(scene), stations_(stations), settings_(settings) {
    for (std::size_t k = 0; k < scene.locations.size(); ++k)
      running_sums_.push_back(scene.locations.weight(k) + (k ? running_sums_.back() : 0));
  }
  virtual ~Trials() = default;

  // Runs the trials [begin, end), counted from the settings' first.
  virtual void run(std::size_t begin, std::size_t end, Outcomes) = 0;

 protected:
  Random stream(std::size_t trial) const {
    return Random(settings_.seed, settings_.first_trial + trial);
  }

  const Scene& scene_;
  const Placement& stations_;
  const SignalSettings& settings_;
  std::vector<double> running_sums_;  // of the locations' probabilities
};

// Draws every subcarrier of every echo. It suits any scene.
std::unique_ptr<Trials> make_echo_trials(const Scene&, const Placement&, const SignalSettings&);

// Draws only the matched filters' outputs at the locations' ranges, which is far quicker. Null if
// the estimator needs more than those.
std::unique_ptr<Trials> make_filter_trials(const Scene&, const Placement&, const SignalSettings&);

}  // namespace pyplace
