#include "sight/obstacles.hpp"

#include <numeric>

#include "base/area.hpp"

namespace pyplace {
namespace {

// One task is a tile of links, small enough for its points and answers to stay in the cache.
constexpr std::size_t kTilePoints = 1024, kTileStations = 16;
// Tiles between two updates of the work meter, which is what notices Ctrl-C.
constexpr std::size_t kTilesPerRound = 64;
constexpr double kWorkPerLink = 20;
// The Hilbert curve covers a grid of at most 2^16 cells a side.
constexpr int kMostCurveLevels = 16;

// The index of cell (x, y) along the Hilbert curve. Each quarter of a square repeats the curve,
// perhaps with its axes swapped or reversed.
std::uint32_t hilbert_place(std::uint32_t x, std::uint32_t y, int levels) {
  std::uint32_t place = 0, swapped = 0, reversed = 0;
  for (int level = levels - 1; level >= 0; --level) {
    const std::uint32_t a = x >> level & 1, b = y >> level & 1, differ = a ^ b;
    const std::uint32_t right = a ^ (differ & swapped) ^ reversed, up = right ^ differ;
    place = place << 2 | right << 1 | differ;
    swapped ^= up ^ 1, reversed ^= right & (up ^ 1);
  }
  return place;
}

// The links from each of `width` starts to each of `count` neighbouring ends.
struct Tile {
  const Point3* starts;
  std::size_t width, count;
  const std::uint32_t* numbers;  // of the ends
  std::size_t first_start, start_step, end_step;
  double x[kTilePoints], y[kTilePoints], z[kTilePoints];

  // The link's index in a table with a row for each point and a column for each station.
  std::size_t link(std::size_t m, std::size_t k) const {
    return numbers[k] * end_step + (first_start + m) * start_step;
  }
};

template <class Fill>
void for_each_tile(const std::vector<Point3>& stations, const std::vector<Point3>& points,
                   ThreadPool& pool, WorkMeter& meter, const Fill& fill) {
  // Sight is symmetric, so trace from the smaller set: more ends make tighter bundles of links.
  const bool swapped = stations.size() > points.size();
  const std::vector<Point3>&few = swapped ? points : stations, &many = swapped ? stations : points;
  const std::vector<std::uint32_t> order = spatial_order(many);
  const std::size_t across = (few.size() + kTileStations - 1) / kTileStations;
  const std::size_t tiles = (many.size() + kTilePoints - 1) / kTilePoints * across;

  const auto fill_tile = [&](std::size_t number) {
    Tile tile;
    tile.start_step = swapped ? stations.size() : 1, tile.end_step = swapped ? 1 : stations.size();
    tile.numbers = &order[number / across * kTilePoints];
    tile.count = smaller(kTilePoints, many.size() - number / across * kTilePoints);
    tile.first_start = number % across * kTileStations;
    tile.starts = &few[tile.first_start];
    tile.width = smaller(kTileStations, few.size() - tile.first_start);
    for (std::size_t k = 0; k < tile.count; ++k) {
      const Point3& end = many[tile.numbers[k]];
      tile.x[k] = end.x, tile.y[k] = end.y, tile.z[k] = end.z;
    }
    fill(tile);
  };
  for (std::size_t done = 0; done < tiles; done += kTilesPerRound) {
    const std::size_t count = smaller(kTilesPerRound, tiles - done);
    const double work = kWorkPerLink * count / tiles * few.size() * many.size();
    pool.run(count, work, [&](std::size_t i) { fill_tile(done + i); });
    meter.add_work(work);
  }
}

// The buildings or walls that leak, or else those that do not.
template <class Thing>
std::vector<Thing> those_that(bool leak, const std::vector<Thing>& things) {
  std::vector<Thing> chosen;
  for (const Thing& thing : things)
    if ((thing.material != kSolid) == leak) chosen.push_back(thing);
  return chosen;
}

}  // namespace

Obstacles::Obstacles(const std::vector<Building>& buildings, const std::vector<Wall>& walls,
                     Raster raster, std::vector<Crossings<double>> materials)
    : terrain_(std::move(raster)),
      solids_(buildings, walls, terrain_),
      leaky_(those_that(true, buildings), those_that(true, walls), terrain_, std::move(materials)),
      not_leaky_(leaks() ? Solids(those_that(false, buildings), those_that(false, walls), terrain_)
                         : Solids()) {}

std::optional<Crossings<double>> Obstacles::crossings(const Point3& a, const Point3& b) const {
  if (!is_clear(a, b)) return std::nullopt;
  if (!leaks()) return Crossings<double>{};
  std::uint8_t counts[kMostMaterials];
  leaky_.count(a, b, counts);
  return materials().sum<double>([&](std::size_t i) { return counts[i]; });
}

bool Obstacles::is_clear(const Point3& a, const Point3& b) const {
  double hint = 1;
  return !blocking().blocks(a, b) && !(has_terrain() && terrain_.blocks(a, b, hint));
}

void Obstacles::find_clear(const Point3& station, const double* x, const double* y, const double* z,
                           std::size_t count, std::uint8_t* clear) const {
  blocking().find_clear(station, x, y, z, count, clear);
  if (!has_terrain()) return;
  double hint = 1;
  for (std::size_t k = 0; k < count; ++k)
    if (clear[k]) clear[k] = !terrain_.blocks(station, {x[k], y[k], z[k]}, hint);
}

std::vector<std::uint32_t> spatial_order(const std::vector<Point3>& points) {
  Box box;
  for (const Point3& p : points) box.include({p.x, p.y});
  // About four cells for each point.
  int levels = 1;
  while (levels < kMostCurveLevels && std::size_t{1} << 2 * (levels - 1) < points.size()) ++levels;
  const double scale = ((1 << levels) - 0.5) / larger(box.width(), kSurfaceM);
  std::vector<std::uint32_t> places(points.size()), order(points.size()), sorted(points.size());
  for (std::size_t k = 0; k < points.size(); ++k)
    places[k] = hilbert_place(static_cast<int>((points[k].x - box.low.x) * scale),
                              static_cast<int>((points[k].y - box.low.y) * scale), levels);
  // A radix sort, on the low half of each place and then the high half.
  std::iota(order.begin(), order.end(), 0);
  for (const int shift : {0, levels}) {
    const auto digit = [&](std::uint32_t place) { return place >> shift & ((1u << levels) - 1); };
    std::vector<std::uint32_t> starts((1u << levels) + 1);
    for (const std::uint32_t place : places) ++starts[digit(place) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const std::uint32_t k : order) sorted[starts[digit(places[k])]++] = k;
    order.swap(sorted);
  }
  return order;
}

void find_all_clear(const Obstacles& obstacles, const std::vector<Point3>& stations,
                    const std::vector<Point3>& points, ThreadPool& pool, WorkMeter& meter,
                    bool* clear) {
  for_each_tile(stations, points, pool, meter, [&](const Tile& tile) {
    std::uint8_t answers[kTileStations][kTilePoints];
    for (std::size_t m = 0; m < tile.width; ++m)
      obstacles.find_clear(tile.starts[m], tile.x, tile.y, tile.z, tile.count, answers[m]);
    for (std::size_t k = 0; k < tile.count; ++k)
      for (std::size_t m = 0; m < tile.width; ++m) clear[tile.link(m, k)] = answers[m][k];
  });
}

void find_all_crossings(const Obstacles& obstacles, const std::vector<Point3>& stations,
                        const std::vector<Point3>& points, ThreadPool& pool, WorkMeter& meter,
                        Crossings<double>* crossings) {
  const Materials& materials = obstacles.materials();
  for_each_tile(stations, points, pool, meter, [&](const Tile& tile) {
    const std::size_t size = materials.count * tile.count;
    std::vector<std::uint8_t> counts(tile.width * size);
    std::uint8_t scratch[kTilePoints];
    for (std::size_t m = 0; m < tile.width; ++m)
      obstacles.leaky().count_all(tile.starts[m], tile.x, tile.y, tile.z, tile.count,
                                  counts.data() + m * size, scratch);
    for (std::size_t k = 0; k < tile.count; ++k)
      for (std::size_t m = 0; m < tile.width; ++m)
        crossings[tile.link(m, k)] = materials.sum<double>(
            [&](std::size_t i) { return counts[m * size + i * tile.count + k]; });
  });
}

}  // namespace pyplace
