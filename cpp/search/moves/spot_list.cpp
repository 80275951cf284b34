#include "search/moves/spot_list.hpp"

#include <algorithm>

namespace pyplace {

SpotList::SpotList(const Site& site) : site_(site) {
  const Rules& rules = site.rules();
  const std::vector<Point3>& given = site.is_discrete() ? rules.candidates : rules.suggestions;
  Box box;
  std::vector<Entry> by_x;
  for (const Point3& spot : given) {
    box.include({spot.x, spot.y});
    by_x.push_back({spot.x, by_x.size()});
  }
  along_x_ = box.high.x - box.low.x >= box.high.y - box.low.y;
  std::sort(by_x.begin(), by_x.end());
  for (const auto& [x, i] : by_x) {
    by_position_.push_back({along(given[i]), size()});
    if (!rules.prices.empty()) {
      by_price_.push_back({rules.prices[i], size()});
      prices_.push_back(rules.prices[i]);
    }
    spots_.push_back(given[i]), listed_as_.push_back(i);
  }
  if (!along_x_) std::sort(by_position_.begin(), by_position_.end());
  std::sort(by_price_.begin(), by_price_.end());
}

// Calls visit({squared distance, spot}), which returns the squared distance that a spot must now be
// under to be of interest.
template <class Visit>
void SpotList::scan_outwards(const Point3& point, const Visit& visit) const {
  double reach = kInfinity;
  const auto is_in_reach = [&](const Entry& entry) {
    if (square(entry.first - along(point)) >= reach) return false;
    const Point3& spot = spots_[entry.second];
    const double apart = squared_ground_distance(spot, point) + 1e-6 * square(spot.z - point.z);
    if (apart < reach) reach = visit(Entry{apart, entry.second});
    return true;
  };
  auto up = std::lower_bound(by_position_.begin(), by_position_.end(), Entry{along(point), 0});
  auto down = up;
  for (bool upwards = true, downwards = true; upwards || downwards;) {
    upwards = upwards && up != by_position_.end() && is_in_reach(*up++);
    downwards = downwards && down != by_position_.begin() && is_in_reach(*--down);
  }
}

std::size_t SpotList::nearest(const Point3& point) const {
  Entry best{kInfinity, 0};
  scan_outwards(point, [&](const Entry& met) { return (best = met).first; });
  return best.second;
}

std::vector<std::size_t> SpotList::neighbours(std::size_t index, std::size_t count) const {
  std::vector<Entry> found;
  scan_outwards(spots_[index], [&](const Entry& met) {
    if (met.first > 0) found.insert(std::upper_bound(found.begin(), found.end(), met), met);
    if (found.size() > count) found.pop_back();
    return found.size() == count ? found.back().first : kInfinity;
  });
  std::vector<std::size_t> indices;
  for (const Entry& entry : found) indices.push_back(entry.second);
  return indices;
}

bool SpotList::stand(Station& station, std::size_t m, std::size_t index) const {
  return site_.is_discrete() ? site_.stand_on_candidate(station, listed_as_[index])
                             : site_.stand(station, m, {spots_[index].x, spots_[index].y});
}

std::size_t SpotList::count_within(double money) const {
  if (prices_.empty()) return size();
  return std::upper_bound(by_price_.begin(), by_price_.end(), Entry{money, size()}) -
         by_price_.begin();
}

}  // namespace pyplace
