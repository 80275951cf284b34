// Receivers that turn a trial's echoes into a position.
#pragma once

#include <memory>

#include "simulation/matched_filter.hpp"
#include "simulation/simulation.hpp"

namespace pyplace {

class Estimator {
 public:
  Estimator(const Scene&, const Placement&, const SimulationSettings&);
  virtual ~Estimator() = default;

  // Runs the trials [begin, end) of the settings' own.
  virtual void run(std::size_t begin, std::size_t end, Outcomes) = 0;

 protected:
  // Each trial's stream starts by picking its location.
  Random stream(std::size_t trial) const {
    return Random(settings_.seed, settings_.first_trial + trial);
  }

  const Scene& scene_;
  const Placement& stations_;
  const SimulationSettings& settings_;
  std::vector<double> chances_;  // running sums of the probabilities
};

// Draws every subcarrier of every echo.
class EchoEstimator : public Estimator {
 public:
  EchoEstimator(const Scene&, const Placement&, const SimulationSettings&);
  void run(std::size_t begin, std::size_t end, Outcomes) final;

 protected:
  // From `filters_`. The true height may be used only where the scene says that it is known.
  virtual Point3 estimate(double true_height) = 0;

  std::vector<MatchedFilter> filters_;
};

// The mean of the exact posterior over the listed locations.
std::unique_ptr<Estimator> make_mean_estimator(const Scene&, const Placement&,
                                               const SimulationSettings&);

// The most probable point, for a receiver that expects Rayleigh reflections.
std::unique_ptr<Estimator> make_map_estimator(const Scene&, const Placement&,
                                              const SimulationSettings&);

}  // namespace pyplace
