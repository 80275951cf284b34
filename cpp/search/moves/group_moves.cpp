#include "search/moves/group_moves.hpp"

#include <cmath>
#include <tuple>
#include <utility>

#include "search/descent.hpp"

namespace pyplace {

GroupMoves::GroupMoves(const SearchContext& context, Moves& moves)
    : SearchContext(context), moves_(moves) {
  const Placement& blank = site.rules().stations;
  const auto rank = [&](std::size_t m) {
    return std::tuple(site.chooses_kind(m), blank[m].kind, site.is_discrete() ? 0 : blank[m].z,
                      blank[m].v);
  };
  std::stable_sort(by_rank_.begin(), by_rank_.end(),
                   [&](std::size_t m, std::size_t n) { return rank(m) < rank(n); });
}

Placement GroupMoves::given_start() const {
  Placement stations = site.rules().stations;
  for (const std::size_t m : site.free_stations())
    stations[m].x = settings.start[m].x, stations[m].y = settings.start[m].y;
  return stations;
}

Placement GroupMoves::scattered_start() {
  Placement stations = site.rules().stations;
  const bool then_relocate = random.below(4) > 0;
  scatter(stations, choose(shuffled_.size()), then_relocate);
  return stations;
}

Placement GroupMoves::gathered_start(const Point3& location) {
  Placement stations = site.rules().stations;
  gather(stations, choose(shuffled_.size()), location);
  return stations;
}

Placement GroupMoves::displaced(Placement stations) {
  const std::size_t first = site.first_adjustable();
  const std::size_t one = first + random.below(stations.size() - first);
  if (one < site.first_free()) {
    moves_.aim(stations[one], one);
    return stations;
  }
  const std::size_t few = std::min<std::size_t>(2 + random.below(2), shuffled_.size());
  const std::size_t some = 1 + random.below(shuffled_.size()), way = random.below(6);
  if (way < 2) {
    moves_.relocate(stations, one, true);
  } else if (way < 4) {
    scatter(stations, choose(few), true);
  } else if (way == 4) {
    const Group group = choose(random.below(2) ? few : some);
    gather(stations, group, moves_.any_location());
  } else {
    for (const std::size_t m : choose(some)) {
      const double reach = kMoves.nudge * nearest_range(scene, site, stations[m]);
      moves_.put_around(stations[m], m, position(stations[m]), reach);
    }
  }
  return stations;
}

Placement GroupMoves::reordered(Placement stations) {
  auto [m, n] = moves_.any_unlike_pair();
  if (random.uniform() >= kMoves.shifted_share) {
    moves_.swap(stations, {m, n});
    return stations;
  }
  // Station n takes the spot of m, and each station between them in rank moves along by one. So
  // only one spot changes its height much, whereas a swap changes two.
  if (random.below(2)) std::swap(m, n);
  const auto last = std::find(by_rank_.begin(), by_rank_.end(), n);
  auto at = std::find(by_rank_.begin(), by_rank_.end(), m);
  for (const int step = at < last ? 1 : -1; at != last; at += step)
    moves_.swap(stations, {at[0], at[step]});
  return stations;
}

Placement GroupMoves::crossed(const Placement& a, const Placement& b) {
  const std::size_t free = by_rank_.size();
  const Point2 normal = random.direction();
  const auto ranks_across = [&](const Placement& stations) {
    std::vector<std::pair<double, std::size_t>> order;
    for (const std::size_t m : by_rank_)
      order.push_back({stations[m].x * normal.x + stations[m].y * normal.y, order.size()});
    std::sort(order.begin(), order.end());
    return order;
  };
  const auto first = ranks_across(a), second = ranks_across(b);
  const std::size_t cut = 1 + random.below(std::max<std::size_t>(free, 2) - 1);
  std::vector<std::pair<std::size_t, bool>> poses;  // a rank, and whether the pose is b's
  for (std::size_t i = 0; i < free; ++i)
    poses.push_back({(i < cut ? first : second)[i].second, i >= cut});
  std::sort(poses.begin(), poses.end());

  Placement child = a;
  for (std::size_t i = 0; i < free; ++i) {
    const std::size_t m = by_rank_[i];
    const Station& pose = (poses[i].second ? b : a)[by_rank_[poses[i].first]];
    if (site.chooses_kind(m) && site.rules().kinds[pose.kind].is_open) child[m].kind = pose.kind;
    if (site.chooses_heights()) child[m].mast = pose.mast;
    const double listed_z = pose.z - site.lift_of(pose) + site.lift_of(child[m]);
    move_to(child[m], {pose.x, pose.y, site.is_discrete() ? listed_z : child[m].z});
    if (site.turns(m)) child[m].facing = pose.facing;
  }
  return child;
}

GroupMoves::Group GroupMoves::choose(std::size_t count) {
  for (std::size_t i = 0; i < count; ++i)
    std::swap(shuffled_[i], shuffled_[i + random.below(shuffled_.size() - i)]);
  return {shuffled_.begin(), shuffled_.begin() + count};
}

void GroupMoves::scatter(Placement& stations, const Group& group, bool then_relocate) {
  for (const std::size_t m : group) {
    const Point3 location = moves_.any_location();
    put_beside(stations, m, location, random.direction());
  }
  for (const std::size_t m : group)
    if (then_relocate && !meter.expired()) moves_.relocate(stations, m, false);
}

void GroupMoves::gather(Placement& stations, const Group& group, const Point3& location) {
  double angle = random.uniform(0, 2 * kPi);
  for (const std::size_t m : group) {
    put_beside(stations, m, location, {std::cos(angle), std::sin(angle)});
    angle += 2 * kPi / group.size();
  }
}

void GroupMoves::put_beside(Placement& stations, std::size_t m, const Point3& location,
                            const Point2& direction) {
  const double slant = random.uniform(kMoves.least_ring_slant, kMoves.most_ring_slant);
  moves_.put_beside(stations[m], m, location, direction, slant);
  moves_.aim(stations[m], m);
}

}  // namespace pyplace
