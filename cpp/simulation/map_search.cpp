#include "simulation/map_search.hpp"

#include <algorithm>
#include <utility>

namespace pyplace {
namespace {

constexpr double kSupportSigmas = 4.5;  // A target is further out on an axis once in 150,000 times.
// Across half a leaf, the subcarriers' phases spread by this much. A climb from its centre then
// starts on the main lobe of every echo inside it.
constexpr double kLeafRadians = 0.4;
constexpr double kRivalNats = 12;  // how far below the best leaf another is still climbed from
// Limits that hold a trial to some milliseconds when echoes are too weak to single out a peak.
constexpr int kMostSplits = 20'000, kMostClimbs = 24;
// In peak widths. A leaf this near an earlier climb would lead to the same peak.
constexpr double kSamePeak = 2.5;
constexpr double kLongestStep = 2;         // in peak widths, so that no step leaves its lobe
constexpr double kNegligibleNats = 25;     // A location this far below the nearest adds no density.
constexpr double kLargestProduct = 1e200;  // leaves room for one more factor

}  // namespace

MapSearch::MapSearch(const Scene& scene, const Placement& stations,
                     std::vector<MatchedFilter>& filters)
    : scene_(scene),
      stations_(stations),
      filters_(filters),
      kernels_(kernels_for<EchoKernels>(scene.instructions)),
      reach_(4 * kGroup * stations.size()) {
  double lobe = kInfinity, nearest_of_all = kInfinity;
  for (std::size_t m = 0; m < stations.size(); ++m) {
    lobe = smaller(lobe, kLeafRadians / std::sqrt(scene.subcarriers[m].rate_variance()));
    double nearest = kInfinity, farthest = 0;
    for (std::size_t k = 0; k < scene.locations.size(); ++k) {
      const double range = std::sqrt(squared_distance(stations[m], scene.locations[k]));
      nearest = smaller(nearest, range), farthest = larger(farthest, range);
    }
    const double corner = 2 * kSupportSigmas * scene.sigma;  // past that of any cube
    filters[m].keep_maxima(larger(nearest - corner, 0.0), farthest + corner);
    nearest_of_all = smaller(nearest_of_all, nearest);
  }
  peak_width_ = smaller(lobe, scene.sigma);
  // A location that lies within one lobe, and clear of the stations, has one peak. Splitting it
  // would spend all the climbs there.
  const double support = kSupportSigmas * scene.sigma;
  const bool one_peak = scene.sigma < lobe / 2 && 2 * support < nearest_of_all;
  leaf_half_width_ = one_peak ? support : peak_width_;
  for (std::size_t k = 0; k < scene.locations.size(); ++k)
    log_probabilities_.push_back(std::log(scene.locations.weight(k)));
}

Estimate MapSearch::run(double true_height) {
  cubes_.clear(), open_.clear(), visited_.clear();
  cutoff_ = -kInfinity;
  for (std::size_t k = 0; k < scene_.locations.size(); ++k) {
    Point3 centre = scene_.locations[k];
    if (scene_.known_height) centre.z = true_height;
    cubes_.push_back({centre, kSupportSigmas * scene_.sigma, k});
  }
  open_cubes_from(0);

  Peak best{cubes_[open_.front().index].centre, {-kInfinity}};
  double unsearched = -kInfinity;  // the best bound that a limit cut off
  for (int splits = 0, climbs = 0; !open_.empty() && open_.front().bound >= cutoff_;) {
    std::pop_heap(open_.begin(), open_.end());
    const double bound = open_.back().bound;
    const Cube cube = cubes_[open_.back().index];
    open_.pop_back();
    const bool is_leaf = cube.half_width <= leaf_half_width_;
    if (is_leaf && !is_new(cube.centre)) continue;
    if (climbs == kMostClimbs || splits >= kMostSplits) {
      unsearched = larger(unsearched, bound);
      if (climbs > 0) break;
      open_.clear();  // Go straight down to one leaf.
    }
    if (!is_leaf) {
      ++splits, split(cube);
      continue;
    }
    if (climbs++ == 0) cutoff_ = bound - kRivalNats;
    const Peak peak = climb(cube.centre, kLongestStep * peak_width_, scene_.vertical(),
                            [this](const Point3& point) { return posterior_at(point); });
    visited_.insert(visited_.end(), {cube.centre, peak.point});
    if (peak.density.value > best.density.value) best = peak;
  }
  return {best.point, unsearched > best.density.value};
}

// Bounds the cubes from `first` on, which are all of one size, and adds them to the heap.
void MapSearch::open_cubes_from(std::size_t first) {
  const double half = cubes_[first].half_width, half_height = half * scene_.vertical();
  const double precision = 1 / square(scene_.sigma);
  const std::size_t size = kGroup * stations_.size();
  double *nearest = reach_.data(), *farthest = nearest + size;
  double *most_share = farthest + size, *least_power = most_share + size;
  for (; first < cubes_.size(); first += kGroup) {
    const std::size_t count = smaller(kGroup, cubes_.size() - first);
    double x[kGroup], y[kGroup], z[kGroup];
    for (std::size_t i = 0; i < kGroup; ++i) {
      const Point3& centre = cubes_[first + smaller(i, count - 1)].centre;
      x[i] = centre.x, y[i] = centre.y, z[i] = centre.z;
    }
    kernels_.reach_cubes({{stations_.data(), stations_.size()},
                          scene_.sensor.echo_gain,
                          half,
                          half_height,
                          x,
                          y,
                          z,
                          nearest,
                          farthest,
                          most_share,
                          least_power});
    double bounds[kGroup];
    double products[kGroup];  // of the 1 + SNR, to take one logarithm for many
    for (std::size_t i = 0; i < count; ++i) {
      const Cube& cube = cubes_[first + i];
      const Point3 away = offset_from(scene_.locations[cube.location], cube.centre);
      const double from_mean = square(larger(std::fabs(away.x) - half, 0.0)) +
                               square(larger(std::fabs(away.y) - half, 0.0)) +
                               square(larger(std::fabs(away.z) - half_height, 0.0));
      bounds[i] = log_probabilities_[cube.location] - 0.5 * precision * from_mean;
      products[i] = 1;
    }
    for (std::size_t m = 0; m < stations_.size(); ++m) {
      const MatchedFilter& filter = filters_[m];
      for (std::size_t i = 0, at = m * kGroup; i < count; ++i, ++at) {
        bounds[i] += most_share[at] * filter.most_power(nearest[at], farthest[at]);
        products[i] *= least_power[at];
        if (products[i] > kLargestProduct) bounds[i] -= std::log(std::exchange(products[i], 1));
      }
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (bounds[i] < cutoff_) continue;  // The logarithm would only lower it.
      open_.push_back({bounds[i] - std::log(products[i]), first + i});
      std::push_heap(open_.begin(), open_.end());
    }
  }
}

void MapSearch::split(Cube cube) {
  const double h = cube.half_width / 2, hz = h * scene_.vertical();
  const std::size_t first = cubes_.size();
  for (int i = 0; i < (scene_.known_height ? 4 : 8); ++i) {
    const Point3 corner{i & 1 ? h : -h, i & 2 ? h : -h, i & 4 ? hz : -hz};
    cubes_.push_back({moved(cube.centre, corner, 1), h, cube.location});
  }
  open_cubes_from(first);
}

bool MapSearch::is_new(const Point3& point) const {
  return std::none_of(visited_.begin(), visited_.end(), [&](const Point3& other) {
    return squared_distance(point, other) < square(kSamePeak * peak_width_);
  });
}

Quadratic MapSearch::posterior_at(const Point3& point) {
  const double precision = 1 / square(scene_.sigma);
  logs_ = log_probabilities_;
  for (std::size_t k = 0; k < logs_.size(); ++k)
    logs_[k] -= 0.5 * precision * squared_distance(point, scene_.locations[k]);
  const double most = *std::max_element(logs_.begin(), logs_.end());
  double total = 0;
  Point3 pull{};
  for (std::size_t k = 0; k < logs_.size(); ++k) {
    if (logs_[k] < most - kNegligibleNats) continue;
    const double weight = std::exp(logs_[k] - most);
    pull = moved(pull, offset_from(point, scene_.locations[k]), weight);
    total += weight;
  }
  Quadratic density = likelihood_at(point, scene_, stations_, filters_, /*steady=*/false);
  density.value += most + std::log(total);
  density.slope = moved(density.slope, pull, precision / total);
  density.curvature = density.curvature + Matrix3{precision, 0, 0, precision, 0, precision};
  return density;
}

}  // namespace pyplace
