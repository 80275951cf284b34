// Which of one set of points each station can see, remembered by where the station stands.
#pragma once

#include <array>
#include <map>
#include <vector>

#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

// A station that may sway is looked from beside its spot too, so that a search gains nothing from
// a path that only grazes an edge.
class SightLines {
 public:
  SightLines(const Scene& scene, const Points& points, ThreadPool& pool, WorkMeter& meter)
      : obstacles_(*scene.obstacles),
        is_open_(obstacles_.empty() || scene.sees_through),
        points_(points),
        pool_(pool),
        meter_(meter) {}

  // Valid until the next call.
  StationSpan of(const Placement& stations) {
    return is_open_ ? span(stations) : with_obstacles(stations);
  }

 private:
  using Mask = std::vector<std::uint8_t>;

  StationSpan with_obstacles(const Placement&);
  void look(const Station&, std::size_t begin, std::size_t end, Mask&) const;

  const Obstacles& obstacles_;
  const bool is_open_;
  const Points& points_;
  ThreadPool& pool_;
  WorkMeter& meter_;
  std::map<std::array<double, 4>, Mask> known_;
  std::vector<const std::uint8_t*> masks_;
};

}  // namespace pyplace
