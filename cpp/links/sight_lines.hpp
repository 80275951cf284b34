// The states of the links from stations to one set of points, cached by where each station stands.
#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "base/area.hpp"
#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

// A station with a position tolerance is also tested from that far to each side of its spot, so
// that a search gains nothing from a path that only grazes an edge. Where something leaks, a link
// that is longer than any sensor's reach is not traced, and counts as blocked.
class SightLines {
 public:
  // Indices into a station's mask of unblocked links. Each byte of it holds eight points.
  using Bytes = std::vector<std::size_t>;

  // Several that are alive at once can each take a share of the memory that one would use.
  SightLines(const Scene&, const Points&, ThreadPool&, WorkMeter&, double memory_share = 1);

  // The span is valid until the next call. Only the wanted bytes of its masks are computed.
  // What it says of crossings stays valid until the next call that wants every byte.
  StationSpan of(const Placement& stations, const Bytes& wanted) {
    const bool is_open = is_open_ && !(has_horizon_ && may_pass_horizon(stations));
    return is_open ? span(stations) : with_obstacles(stations, wanted);
  }
  StationSpan of(const Placement& stations) { return of(stations, every_byte_); }

 private:
  using Spot = std::array<double, 4>;  // x, y, z and the position tolerance
  struct SpotHash {
    std::size_t operator()(const Spot& spot) const {
      return std::hash<double>()(spot[0] + kPi * (spot[1] + kPi * spot[2]));
    }
  };
  struct View {
    View(std::size_t bytes, std::size_t materials)
        : mask(bytes, 0xff), counts(bytes * materials), is_known(bytes), unknown(bytes) {}
    std::vector<std::uint8_t> mask;
    std::vector<std::uint64_t> counts;  // see LinkStates
    std::vector<bool> is_known;
    std::size_t unknown;
    std::size_t last_whole_call = 0;
  };
  // Some bytes of one mask that are still to be computed, and the sides to test them from.
  struct Task {
    const Station* station;
    View* view;
    std::size_t first, count, first_side, sides;
  };

  bool may_pass_horizon(const Placement&) const;
  StationSpan with_obstacles(const Placement&, const Bytes& wanted);
  void make_room(bool is_whole_call);
  bool is_out_of_reach(const Station&, const Box&) const;
  void look(const Task&) const;

  const Obstacles& obstacles_;
  const bool is_open_, has_horizon_;
  const std::size_t materials_;
  const double reach_, most_bytes_;
  const Points& points_;
  ThreadPool& pool_;
  WorkMeter& meter_;
  Bytes every_byte_, pending_;
  Box extent_;               // of the points, if there is a horizon or a reach
  std::vector<Box> blocks_;  // around each byte's points, if there is a reach
  std::vector<std::uint8_t> all_blocked_;
  std::size_t whole_calls_ = 0;
  std::unordered_map<Spot, View, SpotHash> views_;
  std::vector<Task> tasks_;
  std::vector<LinkStates> states_;
};

}  // namespace pyplace
