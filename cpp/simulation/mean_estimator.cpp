#include <cmath>

#include "simulation/estimator.hpp"
#include "simulation/filter_kernels.hpp"

namespace pyplace {
namespace {

double log_bessel_i0(double x) {
  double sum = 1, term = 1;
  if (x > 20) {
    for (int n = 1; n < 12; ++n) sum += term *= square(2 * n - 1) / (8 * n * x);
    return x + std::log(sum / std::sqrt(2 * kPi * x));
  }
  for (int n = 1; term > 1e-16 * sum; ++n) sum += term *= 0.25 * x * x / (n * n);
  return std::log(sum);
}

// With SNR a, a station's log-likelihood is |T|^2 a / (1 + a) - log(1 + a) for Rayleigh
// reflections, and log I0(2 sqrt(a) |T|) - a for steady ones.
class Posterior {
 public:
  Posterior(const Scene& scene, const Placement& stations, bool steady)
      : scene_(scene), count_(scene.locations.size()), steady_(steady), logs_(count_) {
    for (std::size_t k = 0; k < count_; ++k) base_.push_back(std::log(scene.locations.weight(k)));
    for (const Station& station : stations) {
      for (std::size_t k = 0; k < count_; ++k) {
        const double d = squared_distance(station, scene.locations[k]);
        const double snr = scene.echo_gain / (d * d);
        ranges_.push_back(std::sqrt(d));
        gains_.push_back(steady ? 4 * snr : snr / (1 + snr));
        base_[k] -= steady ? snr : std::log1p(snr);
      }
    }
  }

  // By station, then location.
  const std::vector<double>& ranges() const { return ranges_; }

  // `powers` has |T|^2 at each of those ranges, `stride` apart.
  Point3 mean(const double* powers, std::size_t stride, double true_height) {
    double most = -kInfinity;
    for (std::size_t k = 0; k < count_; ++k) {
      double log = base_[k];
      for (std::size_t i = k; i < gains_.size(); i += count_) {
        const double product = gains_[i] * powers[i * stride];
        log += steady_ ? log_bessel_i0(std::sqrt(product)) : product;
      }
      if (scene_.known_height)
        log -= 0.5 * square((scene_.locations[k].z - true_height) / scene_.sigma);
      most = larger(most, logs_[k] = log);
    }
    Point3 sum{};
    double total = 0;
    for (std::size_t k = 0; k < count_; ++k) {
      const double weight = std::exp(larger(logs_[k] - most, -200.0));
      const Point3 u = scene_.locations[k];
      sum = {sum.x + weight * u.x, sum.y + weight * u.y, sum.z + weight * u.z};
      total += weight;
    }
    return {sum.x / total, sum.y / total, scene_.known_height ? true_height : sum.z / total};
  }

 private:
  const Scene& scene_;
  std::size_t count_;
  bool steady_;
  std::vector<double> ranges_, gains_, base_, logs_;
};

// For many locations.
class EchoMean final : public EchoEstimator {
 public:
  using EchoEstimator::EchoEstimator;

 private:
  Point3 estimate(double true_height) override {
    powers_ = posterior_.ranges();
    for (std::size_t i = 0; i < powers_.size(); ++i)
      powers_[i] = filters_[i / scene_.locations.size()].power(powers_[i]).value;
    return posterior_.mean(powers_.data(), 1, true_height);
  }

  Posterior posterior_{scene_, stations_, settings_.steady};
  std::vector<double> powers_;
};

// A station's matched filters for the K ranges hold all that its subcarriers say about which
// location it is. Their outputs are jointly Gaussian, so K numbers are drawn, not hundreds.
class FilterMean final : public Estimator {
 public:
  FilterMean(const Scene& scene, const Placement& stations, const SimulationSettings& settings)
      : Estimator(scene, stations, settings),
        count_(scene.locations.size()),
        posterior_(scene, stations, settings.steady),
        waiting_(count_),
        powers_(posterior_.ranges().size() * kMostFilterTrials) {
    for (std::size_t m = 0; m < stations.size(); ++m)
      add_pairs(scene.subcarriers[m], &posterior_.ranges()[m * count_]);
  }

  // Trials wait for others of their location, and then share the vector lanes.
  void run(std::size_t begin, std::size_t end, Outcomes outcomes) override {
    for (std::size_t trial = begin; trial < end; ++trial) {
      Random random = stream(trial);
      const std::size_t location = random.pick(chances_);
      Queue& queue = waiting_[location];
      queue.trials[queue.size] = trial;
      queue.low_seeds[queue.size] = random.next(), queue.high_seeds[queue.size] = random.next();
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
    kernels_for<FilterKernels>(scene_.instructions)
        .draw_filters({span(stations_), pairs_.data(), count_, location, queue.size,
                       scene_.locations[location], scene_.sigma, scene_.vertical(),
                       std::sqrt(scene_.echo_gain), settings_.steady, queue.low_seeds,
                       queue.high_seeds, x, y, z, powers_.data()});
    for (std::size_t i = 0; i < queue.size; ++i)
      outcomes.record(queue.trials[i], location, {x[i], y[i], z[i]},
                      posterior_.mean(&powers_[i], kMostFilterTrials, z[i]));
    queue.size = 0;
  }

  void add_pairs(const Subcarriers& subcarriers, const double* ranges) {
    const std::size_t n = count_, size = subcarriers.numbers().size();
    // The means of 1, the rate and its square, each times the phase between two ranges.
    std::vector<Complex> phases(n), plain(n * n), once(n * n), twice(n * n), mixing(n * n);
    for (std::size_t i = 0; i < size; ++i) {
      const double rate = subcarriers.centred_rate(i);
      for (std::size_t k = 0; k < n; ++k)
        phases[k] = std::polar(1.0, rate * (ranges[k] - ranges[0]));
      for (std::size_t k = 0; k < n; ++k) {
        for (std::size_t l = 0, at = k * n; l < n; ++l, ++at) {
          const Complex term = times(phases[k], std::conj(phases[l])) * (1.0 / size);
          plain[at] += term, once[at] += term * rate, twice[at] += term * (rate * rate);
        }
      }
    }
    // Equal ranges make the covariance singular, and leave a column of its factor zero.
    for (std::size_t k = 0; k < n; ++k) {
      for (std::size_t l = 0; l <= k; ++l) {
        Complex rest = plain[k * n + l];
        for (std::size_t i = 0; i < l; ++i)
          rest -= times(mixing[k * n + i], std::conj(mixing[l * n + i]));
        const double pivot = l < k ? mixing[l * n + l].real() : std::sqrt(larger(rest.real(), 0.0));
        if (pivot > 3e-6) mixing[k * n + l] = rest / pivot;
      }
    }
    const auto point = [](const Complex& c) { return Point2{c.real(), c.imag()}; };
    for (std::size_t at = 0; at < n * n; ++at)
      pairs_.push_back({point(plain[at]), point(times(once[at], {0, -1})), point(-0.5 * twice[at]),
                        point(mixing[at])});
  }

  std::size_t count_;
  Posterior posterior_;
  std::vector<Queue> waiting_;
  Column powers_;
  std::vector<FilterPair> pairs_;
};

}  // namespace

std::unique_ptr<Estimator> make_mean_estimator(const Scene& scene, const Placement& stations,
                                               const SimulationSettings& settings) {
  if (scene.locations.size() > kMostFilters)
    return std::make_unique<EchoMean>(scene, stations, settings);
  return std::make_unique<FilterMean>(scene, stations, settings);
}

}  // namespace pyplace
