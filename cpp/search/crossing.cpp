#include "search/crossing.hpp"

#include <numeric>
#include <utility>

namespace pyplace {

std::vector<std::size_t> free_by_rank(const Site& site) {
  const Placement& blank = site.rules().stations;
  std::vector<std::size_t> numbers(blank.size() - site.first_free());
  std::iota(numbers.begin(), numbers.end(), site.first_free());
  const auto rank = [&](std::size_t m) {
    return std::pair(site.is_discrete() ? 0 : blank[m].z, blank[m].v);
  };
  std::stable_sort(numbers.begin(), numbers.end(),
                   [&](std::size_t m, std::size_t n) { return rank(m) < rank(n); });
  return numbers;
}

Placement crossed(const Site& site, Random& random, const Placement& a, const Placement& b) {
  const std::vector<std::size_t> by_rank = free_by_rank(site);
  const std::size_t free = by_rank.size();
  const Point2 normal = random.direction();
  const auto ranks_across = [&](const Placement& stations) {
    std::vector<std::pair<double, std::size_t>> order;
    for (const std::size_t m : by_rank)
      order.push_back({stations[m].x * normal.x + stations[m].y * normal.y, order.size()});
    std::sort(order.begin(), order.end());
    return order;
  };
  const auto first = ranks_across(a), second = ranks_across(b);
  const std::size_t cut = 1 + random.below(std::max<std::size_t>(free, 2) - 1);
  std::vector<std::pair<std::size_t, bool>> poses;  // a rank, and whether it is b's
  for (std::size_t i = 0; i < free; ++i)
    poses.push_back({(i < cut ? first : second)[i].second, i >= cut});
  std::sort(poses.begin(), poses.end());

  Placement child = a;
  for (std::size_t i = 0; i < free; ++i) {
    const std::size_t m = by_rank[i];
    const Station& pose = (poses[i].second ? b : a)[by_rank[poses[i].first]];
    move_to(child[m], {pose.x, pose.y, site.is_discrete() ? pose.z : child[m].z});
    if (m >= site.rules().first_turning) child[m].facing = pose.facing;
  }
  return child;
}

}  // namespace pyplace
