#include "links/sight_lines.hpp"

#include <algorithm>
#include <numeric>

#include "sight/horizon.hpp"

namespace pyplace {
namespace {

constexpr std::size_t kMostBytes = 128 << 20, kMostBytesWithCrossings = 256 << 20,
                      kBytesPerEntry = 200;
constexpr std::size_t kTaskBytes = 32;  // of a mask
constexpr double kPathWork = 40;        // the work of one sight test, in links

// With many points, each byte of a mask is tested from just one side, in rotation. With few
// points, every one must be in sight from all four sides.
constexpr std::size_t kFewPoints = 512, kSideCount = 4;
constexpr Point2 kSides[kSideCount] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

// Raises each of a word's bytes, from the lowest, to at least that of `bytes`.
std::uint64_t most_of_each(std::uint64_t word, const std::uint8_t* bytes) {
  std::uint64_t most = 0;
  for (std::size_t i = 0; i < 8; ++i)
    most |= larger<std::uint64_t>(word >> 8 * i & 0xff, bytes[i]) << 8 * i;
  return most;
}

}  // namespace

SightLines::SightLines(const Scene& scene, const Points& points, ThreadPool& pool, WorkMeter& meter,
                       double memory_share)
    : obstacles_(*scene.obstacles),
      is_open_(obstacles_.empty() || scene.ignores_obstacles),
      has_horizon_(scene.has_horizon && !scene.ignores_obstacles),
      materials_(obstacles_.leaks() && !is_open_ ? obstacles_.materials().count : 0),
      reach_(materials_ > 0 ? scene.longest_reach() : kInfinity),
      most_bytes_(memory_share * (materials_ > 0 ? kMostBytesWithCrossings : kMostBytes)),
      points_(points),
      pool_(pool),
      meter_(meter),
      every_byte_(is_open_ && !has_horizon_ ? 0 : points.padded_size() / 8) {
  std::iota(every_byte_.begin(), every_byte_.end(), 0);
  if (reach_ < kInfinity) blocks_.resize(every_byte_.size()), all_blocked_.resize(blocks_.size());
  for (std::size_t k = 0; (has_horizon_ || !blocks_.empty()) && k < points.size(); ++k) {
    extent_.include({points[k].x, points[k].y});
    if (!blocks_.empty()) blocks_[k / 8].include({points[k].x, points[k].y});
  }
}

bool SightLines::is_out_of_reach(const Station& station, const Box& box) const {
  return box.squared_distance_to({station.x, station.y}) > square(reach_ * (1 + 1e-9));
}

void SightLines::make_room(bool is_whole_call) {
  whole_calls_ += is_whole_call;
  const std::size_t size = every_byte_.size();
  const std::size_t bytes = size + size / 8 + 8 * size * materials_ + kBytesPerEntry;
  if (static_cast<double>(views_.size() * bytes) <= most_bytes_) return;
  for (auto view = views_.begin(); view != views_.end();) {
    const bool is_in_use = materials_ > 0 && view->second.last_whole_call == whole_calls_;
    view = is_in_use && whole_calls_ > 0 ? std::next(view) : views_.erase(view);
  }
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
  const bool is_whole_call = &wanted == &every_byte_;
  make_room(is_whole_call);
  states_.clear(), tasks_.clear(), pending_.clear();
  for (const Station& s : stations) {
    if (!blocks_.empty() && is_out_of_reach(s, extent_)) {
      states_.push_back({all_blocked_.data()});
      continue;
    }
    const Spot spot{s.x, s.y, s.z, s.position_tolerance};
    View& view = views_.try_emplace(spot, size, materials_).first->second;
    if (is_whole_call) view.last_whole_call = whole_calls_;
    states_.push_back(
        {view.mask.data(), materials_ > 0 ? view.counts.data() : nullptr, &obstacles_.materials()});
    const std::size_t turns =
        s.position_tolerance > 0 && points_.size() > kFewPoints ? kSideCount : 1;
    for (std::size_t turn = 0; turn < turns && view.unknown > 0; ++turn) {
      const std::size_t first = pending_.size();
      for (const std::size_t byte : wanted) {
        if ((byte & (turns - 1)) != turn || view.is_known[byte]) continue;
        view.is_known[byte] = true, --view.unknown;
        if (!blocks_.empty() && is_out_of_reach(s, blocks_[byte]))
          view.mask[byte] = 0;
        else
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
  // A link that is tested from several sides keeps the most crossings of each material.
  const auto count_from = [&](const Point3& spot) {
    std::uint8_t counts[8 * kTaskBytes * kMostMaterials], scratch[8 * kTaskBytes];
    obstacles_.leaky().count_all(spot, x, y, z, 8 * task.count, counts, scratch);
    for (std::size_t material = 0; material < materials_; ++material)
      for (std::size_t i = 0; i < task.count; ++i) {
        std::uint64_t& word = task.view->counts[bytes[i] * materials_ + material];
        word = most_of_each(word, &counts[8 * (material * task.count + i)]);
      }
  };
  const auto look_from = [&](double east, double north) {
    const Point3 spot{s.x + east, s.y + north, s.z};
    if (materials_ > 0) count_from(spot);
    if (!obstacles_.can_block()) return;
    std::uint8_t clear[8 * kTaskBytes];
    obstacles_.find_clear(spot, x, y, z, 8 * task.count, clear);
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
