// A best-first search of cubes around each component of the prior, down to a fraction of the range
// resolution, then Gauss-Newton steps from the most promising cubes.
#include <algorithm>
#include <cmath>

#include "simulation/estimator.hpp"

namespace pyplace {
namespace {

constexpr double kSupportSigmas = 4.5;
constexpr double kRivalNats = 12;  // how far below the best cube another is still refined
constexpr int kMostSplits = 20'000, kMostRefinements = 24;

class MapEstimator final : public EchoEstimator {
 public:
  MapEstimator(const Scene& scene, const Placement& stations, const SimulationSettings& settings)
      : EchoEstimator(scene, stations, settings) {
    leaf_half_width_ = scene.sigma;
    for (std::size_t m = 0; m < stations.size(); ++m) {
      leaf_half_width_ =
          smaller(leaf_half_width_, 0.4 / std::sqrt(scene.subcarriers[m].rate_variance()));
      double nearest = kInfinity, farthest = 0;
      for (std::size_t k = 0; k < scene.locations.size(); ++k) {
        const double range = std::sqrt(squared_distance(stations[m], scene.locations[k]));
        nearest = smaller(nearest, range), farthest = larger(farthest, range);
      }
      const double reach = 2 * kSupportSigmas * scene.sigma;
      spans_.push_back({larger(nearest - reach, 0.0), farthest + reach});
    }
    for (std::size_t k = 0; k < scene.locations.size(); ++k)
      log_weights_.push_back(std::log(scene.locations.weight(k)));
  }

  Point3 estimate(double true_height) override {
    for (std::size_t m = 0; m < filters_.size(); ++m)
      filters_[m].tabulate(spans_[m].first, spans_[m].second);
    open_.clear(), visited_.clear();
    for (std::size_t k = 0; k < scene_.locations.size(); ++k) {
      Point3 centre = scene_.locations[k];
      if (scene_.known_height) centre.z = true_height;
      push({centre, kSupportSigmas * scene_.sigma, k, 0});
    }
    Fit best{open_.front().centre, -kInfinity};
    double rival = -kInfinity;
    for (int splits = 0, refinements = 0; !open_.empty() && refinements < kMostRefinements;) {
      std::pop_heap(open_.begin(), open_.end());
      const Cube cube = open_.back();
      open_.pop_back();
      if (cube.bound < rival || (splits >= kMostSplits && refinements > 0)) break;
      if (cube.half_width > leaf_half_width_) {
        if (++splits > kMostSplits) open_.clear();  // Out of patience: dive to the first leaf.
        split(cube);
      } else if (is_new(cube.centre)) {
        if (refinements++ == 0) rival = cube.bound - kRivalNats;
        const Fit fit = refine(cube.centre);
        visited_.insert(visited_.end(), {cube.centre, fit.point});
        if (fit.log_posterior > best.log_posterior) best = fit;
      }
    }
    return best.point;
  }

 private:
  struct Cube {
    Point3 centre;
    double half_width;
    std::size_t component;
    double bound;
    bool operator<(const Cube& other) const { return bound < other.bound; }
  };
  struct Fit {
    Point3 point;
    double log_posterior;
  };

  // The least and greatest squared distance from a point to a cube, which is flat where the
  // height is known.
  template <class P>
  std::pair<double, double> squared_reach(const Cube& cube, const P& p) const {
    const double h = cube.half_width, hz = h * scene_.vertical();
    const double x = std::fabs(cube.centre.x - p.x), y = std::fabs(cube.centre.y - p.y);
    const double z = std::fabs(cube.centre.z - p.z);
    return {square(larger(x - h, 0.0)) + square(larger(y - h, 0.0)) + square(larger(z - hz, 0.0)),
            square(x + h) + square(y + h) + square(z + hz)};
  }

  void push(Cube cube) {
    const double from_mean = squared_reach(cube, scene_.locations[cube.component]).first;
    cube.bound = log_weights_[cube.component] - 0.5 * from_mean / square(scene_.sigma);
    double spread = 1;  // the product of the 1 + SNR, to take one logarithm for many
    for (std::size_t m = 0; m < stations_.size(); ++m) {
      const auto [near, far] = squared_reach(cube, stations_[m]);
      const double power = filters_[m].most_power(std::sqrt(near), std::sqrt(far));
      cube.bound += power * scene_.echo_gain / (scene_.echo_gain + near * near);
      spread *= 1 + scene_.echo_gain / (far * far);
      if (spread > 1e200) cube.bound -= std::log(spread), spread = 1;
    }
    cube.bound -= std::log(spread);
    open_.push_back(cube);
    std::push_heap(open_.begin(), open_.end());
  }

  void split(const Cube& cube) {
    const double h = cube.half_width / 2, hz = h * scene_.vertical();
    const Point3& c = cube.centre;
    for (int i = 0; i < (scene_.known_height ? 4 : 8); ++i)
      push({{c.x + (i & 1 ? h : -h), c.y + (i & 2 ? h : -h), c.z + (i & 4 ? hz : -hz)},
            h,
            cube.component,
            0});
  }

  bool is_new(const Point3& point) const {
    return std::none_of(visited_.begin(), visited_.end(), [&](const Point3& other) {
      return squared_distance(point, other) < square(2.5 * leaf_half_width_);
    });
  }

  // Returns the log of the prior, and sets its gradient.
  double log_prior(const Point3& u, Point3& slope) {
    const double precision = 1 / square(scene_.sigma);
    logs_.clear();
    for (std::size_t k = 0; k < log_weights_.size(); ++k)
      logs_.push_back(log_weights_[k] - 0.5 * precision * squared_distance(u, scene_.locations[k]));
    const double most = *std::max_element(logs_.begin(), logs_.end());
    double total = 0;
    Point3 pull{};
    for (std::size_t k = 0; k < logs_.size(); ++k) {
      if (logs_[k] < most - 25) continue;
      const double weight = std::exp(logs_[k] - most);
      const Point3 mean = scene_.locations[k];
      pull = {pull.x + weight * (mean.x - u.x), pull.y + weight * (mean.y - u.y),
              pull.z + weight * (mean.z - u.z)};
      total += weight;
    }
    slope = {pull.x * precision / total, pull.y * precision / total, pull.z * precision / total};
    return most + std::log(total);
  }

  // Steps are taken even uphill, since a strong echo bends the valley around its station.
  Fit refine(Point3 u) {
    Fit best{u, -kInfinity};
    double longest = 2 * leaf_half_width_;
    for (int iteration = 0; iteration < 40; ++iteration) {
      Point3 g;
      double log_posterior = log_prior(u, g);
      const double precision = 1 / square(scene_.sigma);
      Matrix3 curvature{precision, 0, 0, precision, 0, precision};
      for (std::size_t m = 0; m < stations_.size(); ++m) {
        const double d = squared_distance(u, stations_[m]) + 1e-12, range = std::sqrt(d);
        const double snr = scene_.echo_gain / (d * d), gain = snr / (1 + snr);
        const MatchedFilter::Power power = filters_[m].power(range);
        log_posterior += gain * power.value - std::log1p(snr);
        const double slope = gain * (power.slope + 4 * (1 - power.value / (1 + snr)) / range);
        const double x = (u.x - stations_[m].x) / range, y = (u.y - stations_[m].y) / range;
        const double z = (u.z - stations_[m].z) / range;
        g = {g.x + slope * x, g.y + slope * y, g.z + slope * z};
        const double bend = 2 * gain * (power.value + 1) *
                            (scene_.subcarriers[m].rate_variance() + 8 / (d * (1 + snr)));
        curvature = curvature + scaled(Matrix3{x * x, x * y, x * z, y * y, y * z, z * z}, bend);
      }
      if (log_posterior > best.log_posterior)
        best = {u, log_posterior};
      else
        longest *= 0.7;
      const Matrix3 c = inverse(curvature, scene_.vertical());
      const Point3 step{c.xx * g.x + c.xy * g.y + c.xz * g.z, c.xy * g.x + c.yy * g.y + c.yz * g.z,
                        c.xz * g.x + c.yz * g.y + c.zz * g.z};
      if (!(step.x * g.x + step.y * g.y + step.z * g.z > 1e-4)) break;
      const double scale = smaller(1.0, longest / std::sqrt(squared_distance(step, Point3{})));
      u = {u.x + scale * step.x, u.y + scale * step.y, u.z + scale * step.z};
    }
    return best;
  }

  double leaf_half_width_;
  std::vector<std::pair<double, double>> spans_;  // the ranges of the prior's support, by station
  std::vector<double> log_weights_, logs_;
  std::vector<Cube> open_;  // a heap
  std::vector<Point3> visited_;
};

}  // namespace

std::unique_ptr<Estimator> make_map_estimator(const Scene& scene, const Placement& stations,
                                              const SimulationSettings& settings) {
  return std::make_unique<MapEstimator>(scene, stations, settings);
}

}  // namespace pyplace
