#include "simulation/signals/map_search.hpp"

#include <algorithm>

namespace pyplace {
namespace {

constexpr double kSupportSigmas = 4.5;  // A target is further out on an axis once in 150,000 times.
// A leaf is a cube that is not split further. Across half of one, the subcarriers' phases spread by
// this much, so a climb from its centre starts on the main lobe of every echo inside it.
constexpr double kLeafRadians = 0.4;
// A leaf is still worth a climb if its bound is within this of the best leaf's.
constexpr double kRivalNats = 12;
// Limits that hold a trial to some milliseconds when echoes are too weak to single out a peak.
constexpr int kMostSplits = 20'000, kMostClimbs = 24;
// A leaf within this many peak widths of an earlier climb would lead to the same peak.
constexpr double kSamePeak = 2.5;
constexpr double kLongestStep = 2;  // in peak widths, so that no step leaves its lobe

}  // namespace

MapSearch::MapSearch(const Scene& scene, const Placement& stations,
                     std::vector<MatchedFilter>& filters)
    : scene_(scene),
      means_(scene.means()),
      stations_(stations),
      filters_(filters),
      kernels_(kernels_for<EchoKernels>(scene.instructions)),
      precision_(1 / square(scene.sigma)) {
  double lobe = kInfinity, nearest_of_all = kInfinity;
  for (std::size_t m = 0; m < stations.size(); ++m) {
    lobe = smaller(lobe, kLeafRadians / std::sqrt(scene.subcarriers[m].rate_variance()));
    double nearest = kInfinity, farthest = 0;
    for (std::size_t k = 0; k < means_.size(); ++k) {
      const double range = std::sqrt(squared_distance(stations[m], means_[k]));
      nearest = smaller(nearest, range), farthest = larger(farthest, range);
    }
    const double corner = 2 * kSupportSigmas * scene.sigma;  // further out than any cube's corner
    tables_.push_back(filters[m].keep_maxima(larger(nearest - corner, 0.0), farthest + corner));
    nearest_of_all = smaller(nearest_of_all, nearest);
  }
  peak_width_ = smaller(lobe, scene.sigma);
  // A location that lies within one lobe, and clear of the stations, has one peak. Splitting it
  // would spend all the climbs there.
  const double support = kSupportSigmas * scene.sigma;
  const bool one_peak = scene.sigma < lobe / 2 && 2 * support < nearest_of_all;
  leaf_half_width_ = one_peak ? support : peak_width_;
  for (std::size_t k = 0; k < means_.size(); ++k)
    log_probabilities_.push_back(std::log(means_.weight(k)));
  if (scene.is_wide()) wide_.emplace(scene.components);
}

Estimate MapSearch::run(double true_height) {
  siblings_.clear(), open_.clear(), visited_.clear();
  cutoff_ = -kInfinity;
  open_locations(true_height);

  PosteriorPeak best{means_[0], {-kInfinity}};
  double unsearched = -kInfinity;  // the best bound that a limit cut off
  for (int splits = 0, climbs = 0; !open_.empty() && open_.front().bound >= cutoff_;) {
    const double bound = open_.front().bound;
    const Cube cube = take_best();
    const bool is_leaf = cube.half_width <= leaf_half_width_;
    // A component may be far thinner than a leaf, and the leaf's centre then lies outside it.
    const Point3 start = wide_ && is_leaf
                             ? wide_->drawn_in(cube.location, cube.centre, scene_.vertical())
                             : cube.centre;
    if (is_leaf && !is_new(start)) continue;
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
    const PosteriorPeak peak = climb(start, kLongestStep * peak_width_, scene_.vertical(),
                                     [this](const Point3& point) { return posterior_at(point); });
    visited_.insert(visited_.end(), {start, peak.point});
    if (peak.density.value > best.density.value) best = peak;
  }
  return {best.point, unsearched > best.density.value};
}

void MapSearch::open_locations(double true_height) {
  for (std::size_t first = 0; first < means_.size(); first += kGroup) {
    const std::size_t count = smaller(kGroup, means_.size() - first);
    Siblings& cubes = siblings_.emplace_back();
    cubes.half_width = kSupportSigmas * scene_.sigma;
    cubes.location = first, cubes.location_step = 1;
    for (std::size_t i = 0; i < kGroup; ++i) {
      const Point3 centre = means_[first + smaller(i, count - 1)];
      cubes.x[i] = centre.x, cubes.y[i] = centre.y;
      cubes.z[i] = scene_.known_height ? true_height : centre.z;
      if (i >= count)
        cubes.bounds[i] = -kInfinity;
      else if (wide_)
        cubes.bounds[i] = wide_->log_density(first + i, {centre.x, centre.y, cubes.z[i]});
      else
        cubes.bounds[i] = log_prior(first + i, square(cubes.z[i] - centre.z));
    }
    open_newest();
  }
}

void MapSearch::split(const Cube& cube) {
  const double h = cube.half_width / 2, hz = h * scene_.vertical();
  const Point3 away = cube.centre - means_[cube.location];
  Siblings& parts = siblings_.emplace_back();
  parts.half_width = h, parts.location = cube.location;
  for (std::size_t i = 0; i < kGroup; ++i) {
    const Point3 corner{i & 1 ? h : -h, i & 2 ? h : -h, i & 4 ? hz : -hz};
    parts.x[i] = cube.centre.x + corner.x, parts.y[i] = cube.centre.y + corner.y;
    parts.z[i] = cube.centre.z + corner.z;
    if (wide_) {
      parts.bounds[i] = wide_->log_density(cube.location, cube.centre + corner, {h, h, hz});
      continue;
    }
    const double from_mean = square(larger(std::fabs(away.x + corner.x) - h, 0.0)) +
                             square(larger(std::fabs(away.y + corner.y) - h, 0.0)) +
                             square(larger(std::fabs(away.z + corner.z) - hz, 0.0));
    parts.bounds[i] = log_prior(cube.location, from_mean);
  }
  if (scene_.known_height) std::fill(parts.bounds + kGroup / 2, parts.bounds + kGroup, -kInfinity);
  open_newest();
}

// Adds the echoes' part to the bounds of the newest siblings, which hold the prior's.
void MapSearch::open_newest() {
  Siblings& cubes = siblings_.back();
  kernels_.bound_cubes({span(stations_), tables_.data(), scene_.echo_gain(), cubes.half_width,
                        cubes.half_width * scene_.vertical(), cubes.x, cubes.y, cubes.z,
                        cubes.bounds});
  offer_best_of(siblings_.size() - 1);
}

void MapSearch::offer_best_of(std::size_t siblings) {
  OpenCube best{-kInfinity, static_cast<std::uint32_t>(siblings), 0};
  for (std::uint32_t i = 0; i < kGroup; ++i) {
    const double bound = siblings_[siblings].bounds[i];
    best.index += (i - best.index) * (bound > best.bound);  // A branch here is often mispredicted.
    best.bound = larger(best.bound, bound);
  }
  if (best.bound <= cutoff_) return;
  open_.push_back(best);
  std::push_heap(open_.begin(), open_.end());
}

MapSearch::Cube MapSearch::take_best() {
  std::pop_heap(open_.begin(), open_.end());
  const OpenCube best = open_.back();
  open_.pop_back();
  Siblings& cubes = siblings_[best.siblings];
  const std::size_t i = best.index;
  cubes.bounds[i] = -kInfinity;
  offer_best_of(best.siblings);
  const std::size_t location = cubes.location + i * cubes.location_step;
  return {{cubes.x[i], cubes.y[i], cubes.z[i]}, cubes.half_width, location};
}

bool MapSearch::is_new(const Point3& point) const {
  return std::none_of(visited_.begin(), visited_.end(), [&](const Point3& other) {
    return squared_distance(point, other) < square(kSamePeak * peak_width_);
  });
}

Quadratic MapSearch::posterior_at(const Point3& point) {
  if (wide_) {
    Quadratic density = likelihood_at(point, scene_, stations_, filters_, /*steady=*/false);
    wide_->add_to(density, point);
    return density;
  }
  logs_.resize(log_probabilities_.size());
  for (std::size_t k = 0; k < logs_.size(); ++k)
    logs_[k] = log_prior(k, squared_distance(point, means_[k]));
  const double most = *std::max_element(logs_.begin(), logs_.end());
  double total = 0;
  Point3 pull{};
  for (std::size_t k = 0; k < logs_.size(); ++k) {
    if (logs_[k] < most - kNegligibleNats) continue;
    const double weight = std::exp(logs_[k] - most);
    pull = pull + (means_[k] - point) * weight;
    total += weight;
  }
  Quadratic density = likelihood_at(point, scene_, stations_, filters_, /*steady=*/false);
  density.value += most + std::log(total);
  density.slope = density.slope + pull * (precision_ / total);
  density.curvature = density.curvature + Matrix3{precision_, 0, 0, precision_, 0, precision_};
  return density;
}

}  // namespace pyplace
