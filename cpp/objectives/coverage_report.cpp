#include "objectives/coverage_report.hpp"

#include <numeric>
#include <utility>

#include "base/random.hpp"
#include "objectives/coverage_counter.hpp"

namespace pyplace {
namespace {

// Calls visit(part, begin, targets, counter) for parts of `size` targets, in parallel, a batch at a
// time so that the meter can stop it.
template <class Visit>
void for_parts(const Scene& scene, const std::vector<Point3>& targets,
               const std::vector<double>& weights, std::size_t size, std::uint64_t seed,
               ThreadPool& pool, WorkMeter& meter, const Visit& visit) {
  const std::size_t batch = scene.has_pairs ? 8 : 32;  // With pairs, a part may take far longer.
  const std::size_t parts = (targets.size() + size - 1) / size;
  for (std::size_t first = 0; first < parts; first += batch) {
    pool.run(std::min(batch, parts - first), kInfinity, [&](std::size_t i) {
      const std::size_t part = first + i, begin = part * size;
      const std::size_t end = std::min(begin + size, targets.size());
      std::vector<double> own;
      if (!weights.empty()) own.assign(weights.begin() + begin, weights.begin() + end);
      Points points;
      points.assign({targets.begin() + begin, targets.begin() + end}, own);
      ThreadPool alone(1);
      WorkMeter unwatched({}, kInfinity);
      CoverageCounter counter(scene, points, {true, Random(seed, part).next(), 0, 0, true}, alone,
                              unwatched);
      visit(part, begin, points, counter);
    });
    meter.set_fraction(static_cast<double>(first) / parts);
    meter.add_work(1e6);
  }
}

// The numbers of the stations that may reach any of the points.
std::vector<std::size_t> within_reach(const Scene& scene, const Placement& stations,
                                      const Points& points) {
  const Bounds bounds = points.bounds();
  std::vector<std::size_t> numbers;
  for (std::size_t m = 0; m < stations.size(); ++m) {
    const Sensor& sensor = scene.sensor_of(stations[m]);
    // A station's number picks its fading, which must not depend on the reach.
    if (sensor.fades || bounds.squared_gap(stations[m]) <= sensor.max_squared_range)
      numbers.push_back(m);
  }
  return numbers;
}

// With a station on every spot there would be millions of pairs. So pairs are counted only at a
// target that own echoes leave uncovered, and one with very many live links is taken as covered,
// which keeps the figure a ceiling.
double ceiling_with_pairs(const Scene& scene, const Placement& spots, bool may_turn,
                          const Point3& target, std::uint64_t seed) {
  constexpr std::size_t kMostLive = 128;
  Points point;
  point.assign({target});
  ThreadPool alone(1);
  WorkMeter unwatched({}, kInfinity);
  SightLines sight(scene, point, alone, unwatched);
  Placement live, next(1);
  for (const Station& spot : spots) {
    const Sensor& sensor = scene.sensor_of(next[0] = spot);
    if (squared_distance(spot, target) > sensor.max_squared_range) continue;
    if (may_turn) face_towards(next[0], target);
    if (sensor.kernels->live_bits(sensor, point.all(), next[0], links_of(sight.of(next), 0), 0) & 1)
      live.push_back(next[0]);
    if (live.size() > kMostLive) return 1;
  }
  CoverageCounter counter(scene, point, {true, seed, 0, 0, true}, alone, unwatched);
  counter.count_more(live);
  return 1 - counter.losses()[0];
}

}  // namespace

CoverageReport measure_coverage(const Scene& scene, const Placement& stations,
                                const std::vector<Point3>& targets,
                                const std::vector<double>& weights, std::uint64_t seed,
                                ThreadPool& pool, WorkMeter& meter) {
  constexpr std::size_t kPart = 512;  // Their evidence fits the second-level cache.
  const std::size_t lost = weights.empty() ? 0 : stations.size();
  CoverageReport report{
      std::vector<double>(targets.size()), std::vector<double>(targets.size()),
      std::vector<double>(targets.size()),
      std::vector<double>(lost, std::accumulate(weights.begin(), weights.end(), 0.0))};
  std::vector<double> losses((targets.size() / kPart + 1) * lost);
  for_parts(
      scene, targets, weights, kPart, seed, pool, meter,
      [&](std::size_t part, std::size_t begin, const Points& points, CoverageCounter& counter) {
        const std::vector<std::size_t> numbers = within_reach(scene, stations, points);
        Placement near;
        for (const std::size_t m : numbers) near.push_back(stations[m]);
        counter.count_without(near, near.size());
        std::fill_n(losses.begin() + part * lost, lost, counter.loss());
        for (std::size_t k = 0; k < points.size(); ++k) {
          report.covered[begin + k] = 1 - counter.losses()[k];
          report.heard_enough[begin + k] = counter.heard_enough()[k];
          report.mirrored[begin + k] = counter.mirror_losses()[k];
        }
        for (std::size_t i = 0; lost > 0 && i < near.size(); ++i) {
          counter.count_without(near, i, i);
          losses[part * lost + numbers[i]] = counter.loss();
        }
      });
  for (std::size_t i = 0; i < losses.size(); ++i) report.covered_without[i % lost] -= losses[i];
  return report;
}

// A few spots cover most targets, so more spots are added only while some target is still missed.
std::vector<double> measure_ceiling(const Scene& given, const Placement& spots, bool may_turn,
                                    const std::vector<Point3>& targets, std::uint64_t seed,
                                    ThreadPool& pool, WorkMeter& meter) {
  constexpr std::size_t kPart = 8, kFirstSpots = 64;
  constexpr double kNegligibleMiss = 1e-4;
  Scene scene = without_wall_error(given);
  // A station that may turn can have any one target in its field of view.
  for (Sensor& sensor : scene.sensors) sensor.turns_to_target = may_turn;
  const Scene paired = std::exchange(scene, without_pairs(scene));
  std::vector<double> covered(targets.size());
  for_parts(
      scene, targets, {}, kPart, seed, pool, meter,
      [&](std::size_t, std::size_t begin, const Points& points, CoverageCounter& counter) {
        const std::vector<std::size_t> near = within_reach(scene, spots, points);
        Placement tried;
        do {
          const std::size_t count = std::min(larger(4 * tried.size(), kFirstSpots), near.size());
          while (tried.size() < count) {
            tried.push_back(spots[near[tried.size()]]);
            if (may_turn) face_towards(tried.back(), points[tried.size() % points.size()]);
          }
          counter.count_more(tried);
        } while (counter.loss() > kNegligibleMiss * kPart && tried.size() < near.size());
        for (std::size_t k = 0; k < points.size(); ++k) {
          const bool tries_pairs =
              paired.has_pairs && counter.losses()[k] > kNegligibleMiss * kPart;
          covered[begin + k] = tries_pairs ? ceiling_with_pairs(paired, spots, may_turn, points[k],
                                                                Random(seed, begin + k).next())
                                           : 1 - counter.losses()[k];
        }
      });
  return covered;
}

}  // namespace pyplace
