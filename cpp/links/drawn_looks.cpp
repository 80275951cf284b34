#include "links/drawn_looks.hpp"

#include <numeric>

#include "base/random.hpp"
#include "links/distinct_views.hpp"

namespace pyplace {
namespace {

constexpr std::size_t kPart = 512;  // points, whose sums fit the second-level cache
constexpr std::size_t kBatch = 32;  // parts, between which the meter can stop the call

void draw_part(const Scene& scene, const Placement& placement, const Points& points,
               const Goal& goal, Random random, DrawnLook* out) {
  ThreadPool alone(1);
  WorkMeter unwatched({}, kInfinity);
  SightLines sight(scene, points, alone, unwatched);
  DistinctViews views(scene, points, static_cast<std::uint32_t>(random.next()), 1);
  views.assign(sight.of(placement), placement.size());
  const StationSpan stations = views.stations();

  std::vector<std::size_t> packs;
  const auto lanes = static_cast<std::size_t>(scene.instructions);
  for (std::size_t k = 0; k < points.padded_size(); k += lanes) packs.push_back(k);
  Columns sums, results;
  sums.fit(points, scene.information_columns()), results.fit(points, kChanceColumn + 1);
  std::vector<std::vector<std::size_t>> heard(points.size(),
                                              std::vector<std::size_t>(scene.sensors.size()));
  // A station's pairs must know how its own echo faded.
  const std::uint64_t pair_seed = scene.has_pairs ? random.next() : 0;
  for (std::size_t m = 0; m < stations.count; ++m) {
    const Sensor& sensor = scene.sensor_of(placement[m]);
    const std::uint64_t seed = sensor.is_multistatic ? fading_seed(pair_seed, m) : random.next();
    sensor.kernels->look(
        sensor, points.all(), placement[m], links_of(stations, m),
        {packs.data(), packs.size(), true, seed, sums.span(), true, results.span(), 0, false});
    for (std::size_t k = 0; k < points.size(); ++k)
      heard[k][sensor.kind] += results.column(kChanceColumn)[k] > 0;
  }
  Column from_pairs(points.padded_size());
  if (scene.has_pairs) {
    PairSums pairs(scene, Fading::kDrawn, pair_seed, false);
    pairs.fill(points.all(), stations);
    pairs.kernels().add(pairs.table(), points.all(), nullptr, sums.span(), 0);
    pairs.kernels().count_ranges(pairs.table(), points.all(), from_pairs.data());
  }
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto ranges = static_cast<std::size_t>(from_pairs[k]);
    out[k] = {sums.matrix(k), std::accumulate(heard[k].begin(), heard[k].end(), ranges),
              is_fix(scene.sensors, heard[k], ranges, scene.known_height, goal)};
  }
}

}  // namespace

std::vector<DrawnLook> draw_looks(Scene scene, const Placement& stations,
                                  const std::vector<Point3>& targets, const Goal& goal,
                                  std::uint64_t seed, ThreadPool& pool, WorkMeter& meter) {
  // With no columns for the locator's sums, a look adds up the information itself.
  for (Sensor& sensor : scene.sensors) sensor.wall_column = 0;
  std::vector<DrawnLook> looks(targets.size());
  const std::size_t parts = (targets.size() + kPart - 1) / kPart;
  for (std::size_t first = 0; first < parts; first += kBatch) {
    pool.run(std::min(kBatch, parts - first), kInfinity, [&](std::size_t i) {
      const std::size_t begin = (first + i) * kPart, end = std::min(begin + kPart, targets.size());
      Points points;
      points.assign({targets.begin() + begin, targets.begin() + end});
      draw_part(scene, stations, points, goal, Random(seed, first + i), &looks[begin]);
    });
    meter.add_work(1e6);
  }
  return looks;
}

}  // namespace pyplace
