// Trials of the paper's signal model: draw a target and its echoes, and estimate its position.
#pragma once

#include <cmath>
#include <cstdint>
#include <memory>

#include "base/random.hpp"
#include "links/scene.hpp"
#include "simulation/batches.hpp"

namespace pyplace {

struct SignalSettings : TrialSettings {
  double map_share;  // how far each estimate lies from the posterior mean to the MAP point
};

struct Estimate {
  Point3 point;
  bool gave_up = false;  // the MAP search ran into a limit, and may have missed a better point
};

// Where each trial's results are written.
struct Outcomes {
  float* errors;  // in metres
  std::int32_t* locations;
  bool* gave_up;

  void record(std::size_t trial, std::size_t location, const Point3& target,
              const Estimate& estimate) const {
    errors[trial] = static_cast<float>(std::sqrt(squared_distance(estimate.point, target)));
    locations[trial] = static_cast<std::int32_t>(location);
    gave_up[trial] = estimate.gave_up;
  }
};

// One way to draw trials. All give the same errors, to within sampling.
class Trials {
 public:
  Trials(const Scene& scene, const Placement& stations, const SignalSettings& settings)
      : scene_(scene), stations_(stations), settings_(settings) {
    for (std::size_t k = 0; k < scene.means().size(); ++k)
      running_sums_.push_back(scene.means().weight(k) + (k ? running_sums_.back() : 0));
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

// Draws only the matched filters' outputs at the locations' ranges, which is far quicker. Null if
// the estimator needs more than those.
std::unique_ptr<Trials> make_filter_trials(const Scene&, const Placement&, const SignalSettings&);

// Only for a scene of plain echoes.
void simulate_signals(const Scene&, const Placement&, const SignalSettings&, int threads,
                      WorkMeter&, Outcomes);

}  // namespace pyplace
