#include "links/sight_lines.hpp"

#include <utility>

namespace pyplace {
namespace {

constexpr std::size_t kMostBytes = 128 << 20, kBytesPerEntry = 100;
constexpr std::size_t kTaskPoints = 512;
constexpr double kPathWork = 40;  // in links

// Among many points, runs of this many take turns at the sides. A few points must each be clear
// from every side.
constexpr std::size_t kRun = 16, kFewPoints = 512;
constexpr Point2 kSides[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

}  // namespace

StationSpan SightLines::with_obstacles(const Placement& stations) {
  const std::size_t padded = points_.padded_size();
  if (known_.size() * (padded / 8 + kBytesPerEntry) > kMostBytes) known_.clear();
  std::vector<std::pair<const Station*, Mask*>> unknown;
  masks_.clear();
  for (const Station& s : stations) {
    const auto [entry, is_new] = known_.try_emplace({s.x, s.y, s.z, s.sway}, padded / 8);
    if (is_new) unknown.push_back({&s, &entry->second});
    masks_.push_back(entry->second.data());
  }
  const std::size_t parts = (padded + kTaskPoints - 1) / kTaskPoints;
  const double work = kPathWork * padded * unknown.size();
  pool_.run(unknown.size() * parts, work, [&](std::size_t task) {
    const auto [station, mask] = unknown[task / parts];
    const std::size_t begin = task % parts * kTaskPoints;
    look(*station, begin, std::min(begin + kTaskPoints, padded), *mask);
  });
  meter_.add_work(work);
  return {stations.data(), stations.size(), masks_.data()};
}

void SightLines::look(const Station& s, std::size_t begin, std::size_t end, Mask& mask) const {
  const PointSpan p = points_.all();
  std::uint8_t clear[kTaskPoints], also[kTaskPoints];
  const auto look_from = [&](Point2 side, std::size_t k, std::size_t count, std::uint8_t* out) {
    obstacles_.find_clear({s.x + s.sway * side.x, s.y + s.sway * side.y, s.z}, p.x + k, p.y + k,
                          p.z + k, count, out);
  };
  if (s.sway > 0 && points_.size() > kFewPoints) {
    for (std::size_t k = begin; k < end; k += kRun)
      look_from(kSides[k / kRun % 4], k, std::min(kRun, end - k), clear + (k - begin));
  } else {
    look_from({}, begin, end - begin, clear);
    for (std::size_t side = 0; side < 4 && s.sway > 0; ++side) {
      look_from(kSides[side], begin, end - begin, also);
      for (std::size_t i = 0; i < end - begin; ++i) clear[i] &= also[i];
    }
  }
  for (std::size_t k = begin; k < end; ++k) mask[k / 8] |= (clear[k - begin] != 0) << k % 8;
}

}  // namespace pyplace
