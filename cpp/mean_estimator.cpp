#include <cmath>

#include "estimator.hpp"

namespace pyplace {
namespace {

// Up to here it is quicker to draw the filters' outputs than the subcarriers.
constexpr std::size_t kMostDirectLocations = 24;

double log_bessel_i0(double x) {
  double sum = 1, term = 1;
  if (x > 20) {
    for (int n = 1; n < 12; ++n) sum += term *= square(2 * n - 1) / (8 * n * x);
    return x + std::log(sum / std::sqrt(2 * kPi * x));
  }
  for (int n = 1; term > 1e-16 * sum; ++n) sum += term *= 0.25 * x * x / (n * n);
  return std::log(sum);
}

// A station's matched filters for the K ranges hold all that its subcarriers say about which
// location it is. Their outputs are jointly Gaussian, so K numbers are drawn, not hundreds.
class FilterBank {
 public:
  FilterBank(const Comb& comb, const double* ranges, std::size_t count)
      : count_(count), responses_(count * count), mixing_(count * count), noise_(count) {
    const std::size_t subcarriers = comb.numbers().size();
    std::vector<Complex> phases(count);
    for (std::size_t n = 0; n < subcarriers; ++n) {
      const double rate = comb.centred_rate(n);
      for (std::size_t k = 0; k < count; ++k) phases[k] = std::polar(1.0, rate * (ranges[k] - ranges[0]));
      for (std::size_t i = 0; i < count * count; ++i) {
        const Complex term = times(phases[i % count], std::conj(phases[i / count])) / (1.0 * subcarriers);
        responses_[i].value += term;
        responses_[i].linear += times(term, {0, -rate});
        responses_[i].quadratic -= term * (0.5 * rate * rate);
      }
    }
    // Cholesky's factor of the noise's covariance. Equal ranges make it singular.
    for (std::size_t k = 0; k < count; ++k) {
      for (std::size_t j = 0; j <= k; ++j) {
        Complex rest = responses_[j * count + k].value;
        for (std::size_t i = 0; i < j; ++i)
          rest -= times(mixing_[k * count + i], std::conj(mixing_[j * count + i]));
        const double pivot = mixing_[j * count + j].real();
        if (j < k) mixing_[k * count + j] = pivot > 0 ? rest / pivot : 0;
        else mixing_[k * count + k] = rest.real() > 1e-11 ? std::sqrt(rest.real()) : 0;
      }
    }
  }

  // The target is `offset` further than its location: far less than the range resolution.
  void draw(std::size_t location, double offset, Complex amplitude, Random& random, double* powers) {
    for (std::size_t k = 0; k < count_; ++k) {
      noise_[k] = random.complex_normal();
      const Response& r = responses_[location * count_ + k];
      Complex output = times(amplitude, r.value + (r.linear + r.quadratic * offset) * offset);
      for (std::size_t j = 0; j <= k; ++j) output += times(mixing_[k * count_ + j], noise_[j]);
      powers[k] = power_of(output);
    }
  }

 private:
  // Of filter k to an echo from location l, at [l * count + k], as a series in the offset.
  struct Response {
    Complex value, linear, quadratic;
  };
  std::size_t count_;
  std::vector<Response> responses_;
  std::vector<Complex> mixing_, noise_;
};

class MeanEstimator final : public Estimator {
 public:
  MeanEstimator(const Scene& scene, const Placement& stations, bool steady)
      : scene_(scene), count_(scene.locations.size()), steady_(steady), powers_(count_) {
    for (std::size_t k = 0; k < count_; ++k) base_.push_back(std::log(scene.locations.weight(k)));
    for (std::size_t m = 0; m < stations.size(); ++m) {
      for (std::size_t k = 0; k < count_; ++k) {
        const double d = squared_distance(stations[m], scene.locations[k]);
        const double snr = scene.echo_gain / (d * d);
        ranges_.push_back(std::sqrt(d));
        gains_.push_back(steady ? 4 * snr : snr / (1 + snr));
        base_[k] -= steady ? snr : std::log1p(snr);
      }
      if (count_ <= kMostDirectLocations) banks_.emplace_back(scene.combs[m], &ranges_[m * count_], count_);
      else echoes_.emplace_back(scene.combs[m]);
    }
  }

  // With SNR a, the log-likelihood is |T|^2 a / (1 + a) - log(1 + a) for Rayleigh reflections,
  // and log I0(2 sqrt(a) |T|) - a for steady ones.
  Point3 estimate(const Trial& trial, Random& random) override {
    logs_ = base_;
    for (std::size_t m = 0; m < trial.ranges.size(); ++m) {
      const double *ranges = &ranges_[m * count_], *gains = &gains_[m * count_];
      if (banks_.empty()) {
        echoes_[m].draw(trial.ranges[m], trial.amplitudes[m], random);
        for (std::size_t k = 0; k < count_; ++k) powers_[k] = echoes_[m].power(ranges[k]).value;
      } else {
        const double offset = trial.ranges[m] - ranges[trial.location];
        banks_[m].draw(trial.location, offset, trial.amplitudes[m], random, powers_.data());
      }
      for (std::size_t k = 0; k < count_; ++k)
        logs_[k] += steady_ ? log_bessel_i0(std::sqrt(gains[k] * powers_[k])) : gains[k] * powers_[k];
    }
    for (std::size_t k = 0; k < count_ && scene_.known_height; ++k)
      logs_[k] -= 0.5 * square((scene_.locations[k].z - trial.target.z) / scene_.sigma);

    const double most = *std::max_element(logs_.begin(), logs_.end());
    Point3 sum{};
    double total = 0;
    for (std::size_t k = 0; k < count_; ++k) {
      if (logs_[k] < most - 50) continue;
      const double weight = std::exp(logs_[k] - most);
      const Point3 u = scene_.locations[k];
      sum = {sum.x + weight * u.x, sum.y + weight * u.y, sum.z + weight * u.z};
      total += weight;
    }
    return {sum.x / total, sum.y / total, scene_.known_height ? trial.target.z : sum.z / total};
  }

 private:
  const Scene& scene_;
  std::size_t count_;
  bool steady_;
  std::vector<double> ranges_, gains_;  // by station, then location
  std::vector<double> base_, logs_, powers_;
  std::vector<FilterBank> banks_;
  std::vector<Echo> echoes_;
};

}  // namespace

std::unique_ptr<Estimator> make_mean_estimator(const Scene& scene, const Placement& stations,
                                               bool steady) {
  return std::make_unique<MeanEstimator>(scene, stations, steady);
}

}  // namespace pyplace
