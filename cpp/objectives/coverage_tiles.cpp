#include "objectives/coverage_tiles.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pyplace {
namespace {

constexpr std::size_t kLeastTile = 256;  // In a smaller one, a move's overhead outweighs its draws.
constexpr std::size_t kBatch = 16;       // tiles, between two chances for the meter to stop a call

bool is_alike(const Station& a, const Station& b) {
  return squared_distance(a, b) == 0 && squared_ground_distance(a.facing, b.facing) == 0 &&
         a.kind == b.kind && a.v == b.v && a.w == b.w &&
         a.position_tolerance == b.position_tolerance;
}

Box box_around(const std::vector<Point3>& points) {
  Box box;
  for (const Point3& point : points) box.include({point.x, point.y});
  return box;
}

}  // namespace

CoverageTiles::CoverageTiles(const Scene& scene, const Points& draws,
                             CoverageCounter::Settings settings, double widest, ThreadPool& pool,
                             WorkMeter& meter)
    : scene_(scene), pool_(pool), meter_(meter), is_local_(widest < kInfinity) {
  std::vector<Point3> points;
  for (std::size_t k = 0; k < draws.size(); ++k) points.push_back(draws[k]);
  split(std::move(points), draws.weight(0), widest);
  const Station middle = scene.station(0, tiles_[tiles_.size() / 2].draws[0]);
  for (Tile& tile : tiles_) {
    CoverageCounter::Settings own = settings;
    own.memory_share *= tile.weight;
    tile.counter.emplace(scene, tile.draws, own, is_local_ ? tile.alone : pool,
                         is_local_ ? tile.meter : meter);
    ++settings.seed;
    if (!reaches(middle, tile)) share_in_reach_ -= tile.weight;
  }
}

// Halves the draws across their longer side, again and again. Each half keeps their order, in which
// neighbours are near each other.
void CoverageTiles::split(std::vector<Point3> draws, double weight, double widest) {
  const Box box = box_around(draws);
  if (box.width() > widest && draws.size() >= 2 * kLeastTile) {
    const bool along_x = box.high.x - box.low.x == box.width();
    const auto is_before = [&](const Point3& a, const Point3& b) {
      return along_x ? a.x < b.x : a.y < b.y;
    };
    std::vector<Point3> sorted = draws;
    std::nth_element(sorted.begin(), sorted.begin() + sorted.size() / 2, sorted.end(), is_before);
    const Point3 median = sorted[sorted.size() / 2];
    const auto middle = std::stable_partition(
        draws.begin(), draws.end(), [&](const Point3& draw) { return is_before(draw, median); });
    if (middle != draws.begin()) {
      split({draws.begin(), middle}, weight, widest);
      return split({middle, draws.end()}, weight, widest);
    }
  }
  Tile& tile = tiles_.emplace_back();
  tile.draws.assign(draws, std::vector<double>(draws.size(), weight));
  tile.box = box, tile.latest_loss = tile.weight = weight * draws.size();
}

bool CoverageTiles::reaches(const Station& station, const Tile& tile) const {
  return !is_local_ || tile.box.squared_distance_to({station.x, station.y}) <=
                           scene_.sensor_of(station).max_squared_range;
}

// Gives each tile its stations. A tile forgets its losses only if those have changed.
void CoverageTiles::hold(const Placement& stations) {
  Placement changed;  // as they were, and as they are
  for (std::size_t m = 0; m < larger(stations.size(), held_.size()); ++m) {
    if (m < smaller(stations.size(), held_.size()) && is_alike(stations[m], held_[m])) continue;
    if (m < held_.size()) changed.push_back(held_[m]);
    if (m < stations.size()) changed.push_back(stations[m]);
  }
  held_ = stations;
  Placement near;
  for (Tile& tile : tiles_) {
    const auto is_near = [&](const Station& station) { return reaches(station, tile); };
    if (std::none_of(changed.begin(), changed.end(), is_near)) continue;
    near.clear(), tile.numbers.clear();
    for (std::size_t m = 0; m < stations.size(); ++m)
      if (is_near(stations[m])) near.push_back(stations[m]), tile.numbers.push_back(m);
    if (std::equal(near.begin(), near.end(), tile.stations.begin(), tile.stations.end(), is_alike))
      continue;
    tile.stations = near;
    tile.whole.reset(), tile.after_failure.clear(), tile.after_removal.clear();
  }
}

// Calls count(tile) for each tile that wants(tile).
template <class Wants, class Count>
void CoverageTiles::count_tiles(const Wants& wants, const Count& count) {
  due_.clear();
  for (Tile& tile : tiles_)
    if (wants(tile)) due_.push_back(&tile);
  for (std::size_t first = 0; first < due_.size(); first += kBatch) {
    const std::size_t size = smaller(kBatch, due_.size() - first);
    pool_.run(size, ThreadPool::kLeastSharedWork * size,
              [&](std::size_t i) { count(*due_[first + i]); });
    double work = 0;
    for (std::size_t i = first; i < first + size; ++i)
      work += due_[i]->meter.work() - std::exchange(due_[i]->work_reported, due_[i]->meter.work());
    meter_.add_work(work);
  }
}

bool CoverageTiles::is_counted(const Tile& tile) const {
  return tile.whole && (!scene_.goal.spare || tile.after_failure.size() == tile.stations.size());
}

void CoverageTiles::count(Tile& tile) const {
  CoverageCounter& counter = *tile.counter;
  const std::size_t size = tile.stations.size();
  while (scene_.goal.spare && tile.after_failure.size() < size) {
    counter.count_without(tile.stations, tile.after_failure.size());
    tile.after_failure.push_back(counter.loss());
  }
  counter.count_without(tile.stations, size);
  tile.whole = tile.latest_loss = counter.loss();
}

void CoverageTiles::losses(const Placement& stations, double* out) {
  hold(stations);
  count_tiles([&](const Tile& tile) { return !is_counted(tile); },
              [&](Tile& tile) { count(tile); });
  latest_loss_ = 0;
  for (const Tile& tile : tiles_) latest_loss_ += *tile.whole;
  std::fill_n(out, case_count(scene_.goal, stations), latest_loss_);
  for (const Tile& tile : tiles_)
    for (std::size_t i = 0; i < tile.after_failure.size(); ++i)
      out[tile.numbers[i]] += tile.after_failure[i] - *tile.whole;
}

void CoverageTiles::losses_without_each(const Placement& stations, double* out) {
  hold(stations);
  const auto lacks_some = [](const Tile& tile) {
    return !tile.whole || tile.after_removal.size() < tile.stations.size();
  };
  count_tiles(lacks_some, [](Tile& tile) {
    for (std::size_t i = tile.after_removal.size(); i < tile.stations.size(); ++i) {
      tile.counter->count_without(tile.stations, i, i);
      tile.after_removal.push_back(tile.counter->loss());
    }
    if (tile.whole) return;
    tile.counter->count_without(tile.stations, tile.stations.size());
    tile.whole = tile.counter->loss();
  });
  double whole = 0;
  for (const Tile& tile : tiles_) whole += *tile.whole;
  std::fill_n(out, stations.size() + 1, whole);
  for (const Tile& tile : tiles_)
    for (std::size_t i = 0; i < tile.numbers.size(); ++i)
      out[tile.numbers[i]] += tile.after_removal[i] - *tile.whole;
}

// Fills the tile's rows.
void CoverageTiles::count_moves(Tile& tile, std::size_t m, std::size_t thinning) const {
  CoverageCounter& counter = *tile.counter;
  const std::size_t size = tile.stations.size(), width = 1 + tile.moves.size();
  const std::size_t own = std::find(tile.numbers.begin(), tile.numbers.end(), m) -
                          tile.numbers.begin();  // just past the end, if m is out of reach
  const bool spare = scene_.goal.spare;
  tile.rows.assign((spare ? size + 1 : 1) * width, 0);
  for (std::size_t i = spare ? 0 : own; i < (spare ? larger(size, own + 1) : own + 1); ++i) {
    counter.count_without(tile.stations, i, own < size ? own : CoverageCounter::kNone);
    double* row = &tile.rows[i == own ? tile.rows.size() - width : i * width];
    row[0] = counter.loss();
    // With a spare, no case needs the moves with none failing, if every failure is felt here.
    if (tile.moves.empty() || (spare && i == own && size == held_.size())) continue;
    // The area's sample goes where its loss is.
    const double excess = is_local_ ? counter.loss() / tile.weight / larger(latest_loss_, 1e-9) : 1;
    const std::size_t sample = smaller(excess / thinning, 1.0) * tile.draws.size();
    counter.losses_with(tile.moves, own, thinning > 1 ? larger<std::size_t>(sample, 1) : 0,
                        tile.with_moves);
    for (std::size_t k = 1; k < width; ++k) row[k] = tile.with_moves[k - 1] - row[0];
  }
  tile.latest_loss = tile.rows[tile.rows.size() - width];
  if (own == size) tile.whole = tile.latest_loss;
}

void CoverageTiles::losses_with(const Placement& stations, std::size_t m, const Placement& moves,
                                std::size_t thinning, double* out) {
  hold(stations);
  for (Tile& tile : tiles_) {
    tile.moves.clear(), tile.move_numbers.clear();
    for (std::size_t k = 0; k < moves.size(); ++k)
      if (reaches(moves[k], tile)) tile.moves.push_back(moves[k]), tile.move_numbers.push_back(k);
  }
  const auto is_touched = [&](const Tile& tile) {
    return !tile.moves.empty() || reaches(stations[m], tile);
  };
  count_tiles([&](const Tile& tile) { return is_touched(tile) || !is_counted(tile); },
              [&](Tile& tile) { is_touched(tile) ? count_moves(tile, m, thinning) : count(tile); });

  // Each loss is that without m and with none failing, plus what the failure and the move change.
  const std::size_t cases = case_count(scene_.goal, stations);
  std::vector<double> by_case(cases), by_move(moves.size());
  std::fill_n(out, moves.size() * cases, 0);
  latest_loss_ = 0;
  for (const Tile& tile : tiles_) {
    if (!is_touched(tile)) {
      latest_loss_ += *tile.whole;
      for (std::size_t i = 0; i < tile.after_failure.size(); ++i)
        by_case[tile.numbers[i]] += tile.after_failure[i] - *tile.whole;
      continue;
    }
    const std::size_t width = 1 + tile.moves.size();
    const double* none = &tile.rows[tile.rows.size() - width];
    latest_loss_ += none[0];
    for (std::size_t k = 1; k < width; ++k) by_move[tile.move_numbers[k - 1]] += none[k];
    for (std::size_t i = 0; scene_.goal.spare && i < tile.numbers.size(); ++i) {
      if (tile.numbers[i] == m) continue;
      const double* row = &tile.rows[i * width];
      by_case[tile.numbers[i]] += row[0] - none[0];
      for (std::size_t k = 1; k < width; ++k)
        out[tile.move_numbers[k - 1] * cases + tile.numbers[i]] += row[k] - none[k];
    }
  }
  for (std::size_t k = 0; k < moves.size(); ++k) {
    for (std::size_t i = 0; i < cases; ++i) {
      const bool has_failed = scene_.goal.spare && i == m;
      out[k * cases + i] += latest_loss_ + by_case[i] + (has_failed ? 0 : by_move[k]);
    }
  }
}

Point3 CoverageTiles::draw_miss(Random& random) const {
  std::vector<double> sums;
  double sum = 0;
  for (const Tile& tile : tiles_) sums.push_back(sum += tile.latest_loss + 1e-12);
  const Tile& tile = tiles_[random.pick(sums)];
  // Of a few draws taken evenly, one is kept in proportion to its loss.
  constexpr int kTries = 32;
  std::size_t kept = 0;
  sum = 0;
  for (int i = 0; i < kTries; ++i) {
    const std::size_t k = random.below(tile.draws.size());
    const double loss = larger(tile.counter->losses()[k], 1e-12);
    if (random.uniform() * (sum += loss) <= loss) kept = k;
  }
  return tile.draws[kept];
}

}  // namespace pyplace
