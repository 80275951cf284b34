// Which of one set of points each station can see, remembered by where the station stands.
#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

// A station that may sway is looked from beside its spot too, so that a search gains nothing from
// a path that only grazes an edge.
class SightLines {
 public:
  // Of a mask. Each holds eight points.
  using Bytes = std::vector<std::size_t>;

  SightLines(const Scene&, const Points&, ThreadPool&, WorkMeter&);

  // Valid until the next call. Only the wanted bytes are sure to be right.
  StationSpan of(const Placement& stations, const Bytes& wanted) {
    return is_open_ ? span(stations) : with_obstacles(stations, wanted);
  }
  StationSpan of(const Placement& stations) { return of(stations, every_byte_); }

 private:
  using Spot = std::array<double, 4>;  // and the sway
  struct SpotHash {
    std::size_t operator()(const Spot& spot) const {
      return std::hash<double>()(spot[0] + kPi * (spot[1] + kPi * spot[2]));
    }
  };
  struct View {
    explicit View(std::size_t bytes) : mask(bytes, 0xff), is_known(bytes), unknown(bytes) {}
    std::vector<std::uint8_t> mask;
    std::vector<bool> is_known;
    std::size_t unknown;
  };
  // Some pending bytes of one view, and the sides from which they must be clear.
  struct Task {
    const Station* station;
    View* view;
    std::size_t first, count, first_side, sides;
  };

  StationSpan with_obstacles(const Placement&, const Bytes& wanted);
  void look(const Task&) const;

  const Obstacles& obstacles_;
  const bool is_open_;
  const Points& points_;
  ThreadPool& pool_;
  WorkMeter& meter_;
  Bytes every_byte_, pending_;
  std::unordered_map<Spot, View, SpotHash> views_;
  std::vector<Task> tasks_;
  std::vector<const std::uint8_t*> masks_;
};

}  // namespace pyplace
