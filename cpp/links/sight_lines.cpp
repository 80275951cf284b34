#include "links/sight_lines.hpp"

#include <algorithm>
#include <numeric>

#include "sight/horizon.hpp"

namespace pyplace {
namespace {

constexpr std::size_t kMostBytes = 128 << 20, kBytesPerEntry = 200;
constexpr std::size_t kTaskBytes = 32;  // of a mask
constexpr double kPathWork = 40;        // the work of one sight test, in links

// With many points, each byte of a mask is tested from just one side, in rotation. With few
// points, every one must be in sight from all four sides.
constexpr std::size_t kFewPoints = 512, kSideCount = 4;
constexpr Point2 kSides[kSideCount] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

}  // namespace

SightLines::SightLines(const Scene& scene, const Points& points, ThreadPool& pool, WorkMeter& meter)
    : obstacles_(*scene.obstacles),
      is_open_(obstacles_.empty() || scene.ignores_obstacles),
      has_horizon_(scene.has_horizon && !scene.ignores_obstacles),
      points_(points),
      pool_(pool),
      meter_(meter),
      every_byte_(is_open_ && !has_horizon_ ? 0 : points.padded_size() / 8) {
  std::iota(every_byte_.begin(), every_byte_.end(), 0);
  for (std::size_t k = 0; has_horizon_ && k < points.size(); ++k)
    extent_.include({points[k].x, points[k].y});
}

bool SightLines::may_pass_horizon(const Placement& stations) const {
  return std::any_of(stations.begin(), stations.end(), [&](const Station& s) {
    const double east = larger(s.x - extent_.low.x, extent_.high.x - s.x);
    const double north = larger(s.y - extent_.low.y, extent_.high.y - s.y);
    return square(east) + square(north) > square(kNearestHorizonM);
  });
}

StationSpan SightLines::with_obstacles(const Placement& stations, const Bytes& wanted) {
  const std::size_t size = every_byte_.size();
  if (views_.size() * (size + size / 8 + kBytesPerEntry) > kMostBytes) views_.clear();
  states_.clear(), tasks_.clear(), pending_.clear();
  for (const Station& s : stations) {
    View& view = views_.try_emplace({s.x, s.y, s.z, s.position_tolerance}, size).first->second;
    states_.push_back({view.mask.data()});
    const std::size_t turns =
        s.position_tolerance > 0 && points_.size() > kFewPoints ? kSideCount : 1;
    for (std::size_t turn = 0; turn < turns && view.unknown > 0; ++turn) {
      const std::size_t first = pending_.size();
      for (const std::size_t byte : wanted) {
        if ((byte & (turns - 1)) != turn || view.is_known[byte]) continue;
        view.is_known[byte] = true, --view.unknown;
        pending_.push_back(byte);
      }
      const std::size_t sides = s.position_tolerance > 0 && turns == 1 ? kSideCount : 1;
      for (std::size_t i = first; i < pending_.size(); i += kTaskBytes)
        tasks_.push_back({&s, &view, i, std::min(kTaskBytes, pending_.size() - i), turn, sides});
    }
  }
  const double work = kPathWork * 8 * pending_.size();
  pool_.run(tasks_.size(), work, [&](std::size_t i) { look(tasks_[i]); });
  meter_.add_work(work);
  return {stations.data(), stations.size(), states_.data()};
}

void SightLines::look(const Task& task) const {
  const Station& s = *task.station;
  const PointSpan p = points_.all();
  const std::size_t* bytes = &pending_[task.first];
  double x[8 * kTaskBytes], y[8 * kTaskBytes], z[8 * kTaskBytes];
  for (std::size_t i = 0; i < 8 * task.count; ++i) {
    const std::size_t k = 8 * bytes[i / 8] + i % 8;
    x[i] = p.x[k], y[i] = p.y[k], z[i] = p.z[k];
  }
  const auto look_from = [&](double east, double north) {
    std::uint8_t clear[8 * kTaskBytes];
    obstacles_.find_clear({s.x + east, s.y + north, s.z}, x, y, z, 8 * task.count, clear);
    for (std::size_t i = 0; i < 8 * task.count; ++i)
      task.view->mask[bytes[i / 8]] &= ~((clear[i] == 0) << i % 8);
  };
  for (std::size_t i = 0; has_horizon_ && i < 8 * task.count; ++i)
    task.view->mask[bytes[i / 8]] &= ~(is_past_horizon(position(s), {x[i], y[i], z[i]}) << i % 8);
  if (obstacles_.empty()) return;
  if (task.sides > 1) look_from(0, 0);
  for (std::size_t side = task.first_side; side < task.first_side + task.sides; ++side)
    look_from(s.position_tolerance * kSides[side].x, s.position_tolerance * kSides[side].y);
}

}  // namespace pyplace
