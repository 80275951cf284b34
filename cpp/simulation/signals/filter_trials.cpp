// A station's matched filters at the K locations' ranges hold all that its subcarriers say about
// which location it is, and their slopes what they say about a small offset. These outputs are
// jointly Gaussian, so K or 2K numbers are drawn, not hundreds.
#include <array>
#include <cmath>

#include "simulation/signals/filter_kernels.hpp"
#include "simulation/signals/posterior_mean.hpp"
#include "simulation/signals/signal_trials.hpp"

namespace pyplace {
namespace {

// Added to each filter's noise power of 1, since equal ranges make the covariance singular.
constexpr double kJitter = 1e-12;

// Entry p, for p up to 3, is the p-th derivative of the correlation between two echoes, in the
// first one's range: the mean over subcarriers of (i rate)^p exp(i rate (first - second)).
using Correlation = std::array<Complex, 4>;

// For each pair of ranges, by row.
std::vector<Correlation> correlations(const Subcarriers& subcarriers,
                                      const std::vector<double>& ranges) {
  const std::size_t n = ranges.size(), size = subcarriers.numbers().size();
  std::vector<Correlation> sums(n * n);
  std::vector<Complex> phases(n);
  for (std::size_t i = 0; i < size; ++i) {
    const double rate = subcarriers.centred_rate(i);
    for (std::size_t k = 0; k < n; ++k) phases[k] = std::polar(1.0, rate * (ranges[k] - ranges[0]));
    for (std::size_t k = 0; k < n; ++k) {
      for (std::size_t l = 0; l < n; ++l) {
        Complex term = times(phases[k], std::conj(phases[l])) * (1.0 / size);
        for (Complex& sum : sums[k * n + l]) {
          sum += term;
          term = {-rate * term.imag(), rate * term.real()};
        }
      }
    }
  }
  return sums;
}

class FilterOutputTrials final : public Trials {
 public:
  FilterOutputTrials(const Scene& scene, const Placement& stations, const SignalSettings& settings,
                     PosteriorMean posterior)
      : Trials(scene, stations, settings),
        posterior_(std::move(posterior)),
        with_slopes_(posterior_.offsets() == PosteriorMean::Offsets::kLinear),
        count_(scene.locations.size()),
        filters_(with_slopes_ ? 2 * count_ : count_),
        waiting_(count_),
        readings_(stations.size() * filters_ * kMostFilterTrials) {
    for (std::size_t m = 0; m < stations.size(); ++m) add_pairs(m);
  }

  // Trials wait for others of their location, and then share the vector lanes.
  void run(std::size_t begin, std::size_t end, Outcomes outcomes) override {
    for (std::size_t trial = begin; trial < end; ++trial) {
      Random random = stream(trial);
      const std::size_t location = random.pick(running_sums_);
      Queue& queue = waiting_[location];
      queue.trials[queue.size] = trial;
      queue.low_seeds[queue.size] = random.next();
      queue.high_seeds[queue.size] = random.next();
      if (++queue.size == kMostFilterTrials) flush(location, outcomes);
    }
    for (std::size_t location = 0; location < count_; ++location) flush(location, outcomes);
  }

 private:
  struct Queue {
    std::size_t size, trials[kMostFilterTrials];
    std::uint64_t low_seeds[kMostFilterTrials], high_seeds[kMostFilterTrials];
  };

  void flush(std::size_t location, Outcomes outcomes) {
    Queue& queue = waiting_[location];
    double x[kMostFilterTrials], y[kMostFilterTrials], z[kMostFilterTrials];
    const FilterKernels& kernels = kernels_for<FilterKernels>(scene_.instructions);
    const auto draw = with_slopes_ ? kernels.draw_values_and_slopes : kernels.draw_values;
    draw({span(stations_), pairs_.data(), filters_, location, queue.size,
          scene_.locations[location], scene_.sigma, scene_.vertical(),
          std::sqrt(scene_.echo_gain()), settings_.steady, queue.low_seeds, queue.high_seeds, x, y,
          z, readings_.data()});
    for (std::size_t i = 0; i < queue.size; ++i) {
      const Point3 mean = with_slopes_ ? posterior_.from_values_and_slopes(&readings_[i], z[i])
                                       : posterior_.from_values(&readings_[i], z[i]);
      outcomes.record(queue.trials[i], location, {x[i], y[i], z[i]}, {mean});
    }
    queue.size = 0;
  }

  void add_pairs(std::size_t station) {
    const Subcarriers& subcarriers = scene_.subcarriers[station];
    std::vector<double> ranges;
    for (std::size_t k = 0; k < count_; ++k) ranges.push_back(posterior_.range(station, k));
    const std::vector<Correlation> table = correlations(subcarriers, ranges);
    const double variance = subcarriers.rate_variance();
    const double slope_scale = variance > 0 ? 1 / std::sqrt(variance) : 0;
    // Filter k's response to an echo from l's range, differentiated `order` times in that range.
    const auto response = [&](std::size_t k, std::size_t l, std::size_t order) {
      const bool is_slope = k >= count_;
      return table[k % count_ * count_ + l % count_][order + is_slope] *
             ((is_slope ? slope_scale : 1) * (order % 2 ? -1 : 1));
    };
    const std::size_t n = filters_;
    std::vector<Complex> factor(n * n);  // Cholesky's, of the noise's covariance
    for (std::size_t k = 0; k < n; ++k) {
      for (std::size_t l = 0; l <= k; ++l) {
        Complex rest = l < count_ ? response(k, l, 0) : response(k, l, 1) * slope_scale;
        for (std::size_t i = 0; i < l; ++i)
          rest -= times(factor[k * n + i], std::conj(factor[l * n + i]));
        factor[k * n + l] =
            l < k ? rest / factor[l * n + l].real() : std::sqrt(larger(rest.real(), 0.0) + kJitter);
      }
    }
    const auto point = [](const Complex& c) { return Point2{c.real(), c.imag()}; };
    for (std::size_t k = 0; k < n; ++k)
      for (std::size_t l = 0; l < n; ++l)
        pairs_.push_back({point(response(k, l, 0)), point(response(k, l, 1)),
                          point(0.5 * response(k, l, 2)), point(factor[k * n + l])});
  }

  PosteriorMean posterior_;
  bool with_slopes_;
  std::size_t count_, filters_;  // locations, and filters for each station
  std::vector<Queue> waiting_;
  Column readings_;
  std::vector<FilterPair> pairs_;
};

}  // namespace

std::unique_ptr<Trials> make_filter_trials(const Scene& scene, const Placement& stations,
                                           const SignalSettings& settings) {
  if (settings.map_share > 0 || scene.locations.size() > kMostFilterLocations) return nullptr;
  PosteriorMean posterior(scene, stations, settings.steady);
  if (posterior.offsets() == PosteriorMean::Offsets::kNonlinear) return nullptr;
  return std::make_unique<FilterOutputTrials>(scene, stations, settings, std::move(posterior));
}

}  // namespace pyplace
