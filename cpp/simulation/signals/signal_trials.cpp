#include "simulation/signals/signal_trials.hpp"

#include <cmath>
#include <optional>
#include <stdexcept>

#include "sensors/echo.hpp"
#include "simulation/signals/map_search.hpp"
#include "simulation/signals/posterior_mean.hpp"

namespace pyplace {
namespace {

// Draws every subcarrier of every echo, which suits any scene.
class EchoTrials final : public Trials {
 public:
  EchoTrials(const Scene& scene, const Placement& stations, const SignalSettings& settings)
      : Trials(scene, stations, settings) {
    for (const Subcarriers& subcarriers : scene.subcarriers) {
      const MatchedFilter* last = filters_.empty() ? nullptr : &filters_.back();
      filters_.push_back(MatchedFilter(subcarriers, scene.instructions, last));
    }
    if (settings.map_share < 1) mean_.emplace(scene, stations, settings.steady);
    if (settings.map_share > 0) search_.emplace(scene, stations, filters_);
  }

  void run(std::size_t begin, std::size_t end, Outcomes outcomes) override {
    for (std::size_t trial = begin; trial < end; ++trial) {
      Random random = stream(trial);
      const std::size_t location = random.pick(running_sums_);
      const Point3 target = scene_.means()[location] + draw_offset(scene_, location, random);
      for (std::size_t m = 0; m < stations_.size(); ++m) {
        const double d = squared_distance(stations_[m], target);
        Complex reflection = random.complex_normal();
        if (settings_.steady) reflection /= std::sqrt(std::norm(reflection));
        const double amplitude = echo_amplitude(std::sqrt(scene_.echo_gain()), d);
        filters_[m].draw(std::sqrt(d), reflection * amplitude, random);
      }
      outcomes.record(trial, location, target, estimate(target.z));
    }
  }

 private:
  Estimate estimate(double true_height) {
    if (!mean_) return search_->run(true_height);
    const Point3 mean = mean_->from_echoes(filters_, true_height);
    if (!search_) return {mean};
    const Estimate map = search_->run(true_height);
    return {mean + (map.point - mean) * settings_.map_share, map.gave_up};
  }

  std::vector<MatchedFilter> filters_;
  std::optional<PosteriorMean> mean_;
  std::optional<MapSearch> search_;
};

}  // namespace

void simulate_signals(const Scene& scene, const Placement& stations, const SignalSettings& settings,
                      int threads, WorkMeter& meter, Outcomes outcomes) {
  if (scene.is_wide() && settings.map_share < 1)
    throw std::invalid_argument("the posterior mean needs narrow components");
  const auto make_trials = [&]() -> std::unique_ptr<Trials> {
    if (auto quick = make_filter_trials(scene, stations, settings)) return quick;
    return std::make_unique<EchoTrials>(scene, stations, settings);
  };
  run_in_batches(settings.trials, make_trials, outcomes, threads, meter);
}

}  // namespace pyplace
