#include "base/area.hpp"

#include <algorithm>
#include <stdexcept>

namespace pyplace {

Area::Area(const std::vector<std::vector<Point2>>& rings, bool bounded) : bounded_(bounded) {
  for (const std::vector<Point2>& ring : rings)
    for (std::size_t i = 0; i < ring.size(); ++i)
      edges_.push_back({ring[i], ring[(i + 1) % ring.size()]});
  if (bounded && edges_.empty()) throw std::invalid_argument("a bounded area needs a ring");
  while (first_leaf_ < edges_.size()) first_leaf_ *= 2;
  boxes_.resize(2 * first_leaf_);
  for (std::size_t i = 0; i < edges_.size(); ++i) {
    for (std::size_t node = first_leaf_ + i; node > 0; node /= 2) {
      boxes_[node].include(edges_[i].from);
      boxes_[node].include(edges_[i].to);
    }
  }
}

bool Area::contains(const Point2& p) const { return crosses_oddly(1, p) == bounded_; }

Point2 Area::nearest(const Point2& p) const {
  if (contains(p)) return p;
  Closest closest{p, kInfinity};
  find_closest(1, p, closest);
  return closest.point;
}

// Whether the ray east from p crosses an odd number of the node's edges.
bool Area::crosses_oddly(std::size_t node, const Point2& p) const {
  const Box& box = boxes_[node];
  if (!(box.low.y <= p.y && p.y < box.high.y && p.x <= box.high.x)) return false;
  if (node < first_leaf_) return crosses_oddly(2 * node, p) != crosses_oddly(2 * node + 1, p);
  const auto& [a, b] = edges_[node - first_leaf_];
  return p.x - a.x < (p.y - a.y) / (b.y - a.y) * (b.x - a.x);
}

void Area::find_closest(std::size_t node, const Point2& p, Closest& closest) const {
  if (!(boxes_[node].squared_distance_to(p) < closest.squared_distance)) return;
  if (node < first_leaf_) {
    const bool right_first =
        boxes_[2 * node + 1].squared_distance_to(p) < boxes_[2 * node].squared_distance_to(p);
    find_closest(2 * node + right_first, p, closest);
    find_closest(2 * node + !right_first, p, closest);
    return;
  }
  const auto& [a, b] = edges_[node - first_leaf_];
  const double along = (p.x - a.x) * (b.x - a.x) + (p.y - a.y) * (b.y - a.y);
  const double t = std::clamp(along / (squared_ground_distance(a, b) + 1e-300), 0.0, 1.0);
  const Point2 foot{a.x + t * (b.x - a.x), a.y + t * (b.y - a.y)};
  if (const double d = squared_ground_distance(p, foot); d < closest.squared_distance)
    closest = {foot, d};
}

}  // namespace pyplace
