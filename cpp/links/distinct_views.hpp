// Which links count towards a fix. Of stations that are one view of a target, as fix_rule.hpp
// defines it, only the first with a live link counts, and the links of the others are taken as
// dead.
#pragma once

#include <vector>

#include "links/sight_lines.hpp"

namespace pyplace {

class DistinctViews {
 public:
  // The points take their tolerances in eights, from that of `first_look` on. A turn between two
  // stations with sectors counts for `turn_share` of its angle.
  DistinctViews(const Scene&, const Points&, std::uint32_t first_look, double turn_share);

  // Takes all these stations except number `absent`. It keeps its own copy of them.
  void assign(StationSpan, std::size_t absent);
  // The same, for stations that begin with those that it has.
  void extend(StationSpan, std::size_t absent);
  StationSpan stations() const { return {stations_.data(), stations_.size(), states_.data()}; }
  // Whether any of this station's links may count.
  bool has_a_view(std::size_t m) const;
  // Whether the last `assign` changed which of this station's links count.
  bool has_changed(std::size_t m) const;

  // Each of the moves as one more station after those. Only the wanted bytes of its mask are
  // computed, and the span is valid until the next call.
  StationSpan joining(StationSpan moves, const SightLines::Bytes& wanted);

 private:
  struct Viewer {
    double x, y;
    std::size_t number;
  };

  // A bit for each link of a byte, which is clear if its sensor's limits or the walls kill it.
  unsigned live_bits(const Station&, const LinkStates&, std::size_t byte) const;
  // Of a byte's links that stand `together` with those of station `first`, the ones that take the
  // same path as a live link of that station.
  unsigned repeated_links(std::size_t first, const LinkStates&, std::size_t byte,
                          unsigned together) const;
  // Writes to `mask` the station's links that count, and returns their states.
  LinkStates distinct_links(const Station&, LinkStates, const SightLines::Bytes& wanted,
                            std::uint8_t* mask) const;

  const Scene& scene_;
  const Points& points_;
  const double turn_share_;
  const std::size_t bytes_;  // of one mask
  SightLines::Bytes every_byte_;
  std::vector<double> tolerances_;  // by byte
  double most_tolerance_;
  const Bounds bounds_;  // of the points
  Placement stations_;
  std::vector<Viewer> viewers_;  // the stations with a link that counts, from west to east
  std::vector<std::uint8_t> masks_, masks_before_, move_masks_;
  std::vector<LinkStates> states_, move_states_;
};

}  // namespace pyplace
