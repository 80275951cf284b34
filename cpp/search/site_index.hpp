// Finds the candidate sites near a point.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "base/area.hpp"

namespace pyplace {

// Keeps the sites in order along the longer side of their box, and sweeps outwards from a point.
class SiteIndex {
 public:
  explicit SiteIndex(const std::vector<Point3>& sites) : sites_(sites) {
    Box box;
    for (const Point3& spot : sites) box.include({spot.x, spot.y});
    along_x_ = box.high.x - box.low.x >= box.high.y - box.low.y;
    for (std::size_t i = 0; i < sites.size(); ++i) order_.push_back({along(sites[i]), i});
    std::sort(order_.begin(), order_.end());
  }

  // The numbers of the `count` nearest sites that pass `accept`, or of all that do. Nearest first.
  template <class Accept>
  std::vector<std::size_t> nearest(const Point3& point, std::size_t count, const Accept& accept) {
    found_.clear();
    double reach = kInfinity;  // squared, of the farthest that is kept
    const auto visit = [&](const Entry& entry) {
      if (square(entry.first - along(point)) > reach) return false;
      const Point3& spot = sites_[entry.second];
      const Entry met{
          squared_ground_distance(spot, point) + kHeightWeight * square(spot.z - point.z),
          entry.second};
      if (met.first < reach && accept(spot)) {
        if (found_.size() == count) found_.pop_back();
        found_.insert(std::upper_bound(found_.begin(), found_.end(), met), met);
        if (found_.size() == count) reach = found_.back().first;
      }
      return true;
    };
    auto up = std::lower_bound(order_.begin(), order_.end(), Entry{along(point), 0}), down = up;
    for (bool upwards = true, downwards = true; upwards || downwards;) {
      upwards = upwards && up != order_.end() && visit(*up++);
      downwards = downwards && down != order_.begin() && visit(*--down);
    }
    std::vector<std::size_t> numbers(found_.size());
    for (std::size_t i = 0; i < found_.size(); ++i) numbers[i] = found_[i].second;
    return numbers;
  }

 private:
  using Entry = std::pair<double, std::size_t>;  // a coordinate or a distance, and a site
  static constexpr double kHeightWeight = 1e-6;  // Heights only break ties.

  double along(const Point3& point) const { return along_x_ ? point.x : point.y; }

  const std::vector<Point3>& sites_;
  bool along_x_;
  std::vector<Entry> order_, found_;
};

}  // namespace pyplace
