#include "links/distinct_views.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pyplace {

DistinctViews::DistinctViews(const Scene& scene, const Points& points, std::uint32_t first_look,
                             double turn_share)
    : scene_(scene),
      points_(points),
      turn_share_(turn_share),
      bytes_(points.padded_size() / 8),
      every_byte_(bytes_),
      bounds_(points.bounds()) {
  std::iota(every_byte_.begin(), every_byte_.end(), 0);
  for (const std::size_t byte : every_byte_)
    tolerances_.push_back(view_tolerance(first_look + byte));
  most_tolerance_ = *std::max_element(tolerances_.begin(), tolerances_.end());
}

void DistinctViews::assign(StationSpan given, std::size_t absent) {
  masks_.swap(masks_before_);
  stations_.clear(), masks_.clear(), viewers_.clear();
  extend(given, absent);
}

void DistinctViews::extend(StationSpan given, std::size_t absent) {
  const std::size_t first = stations_.size();
  stations_.insert(stations_.end(), given.data + first, given.data + given.count);
  masks_.resize(given.count * bytes_, 0);
  states_.resize(given.count);
  for (std::size_t m = 0; m < first; ++m)  // The masks may have moved.
    if (states_[m].unblocked) states_[m].unblocked = &masks_[m * bytes_];
  for (std::size_t m = first; m < given.count; ++m) {
    std::uint8_t* mask = &masks_[m * bytes_];
    states_[m] = {mask};
    if (m == absent) continue;
    const Station& station = stations_[m];
    states_[m] = distinct_links(station, links_of(given, m), every_byte_, mask);
    if (scene_.counts_every_view || !has_a_view(m)) continue;
    const auto is_west = [&](const Viewer& viewer) { return viewer.x < station.x; };
    viewers_.insert(std::partition_point(viewers_.begin(), viewers_.end(), is_west),
                    {station.x, station.y, m});
  }
}

bool DistinctViews::has_a_view(std::size_t m) const {
  const std::uint8_t* mask = &masks_[m * bytes_];
  return std::any_of(mask, mask + bytes_, [](std::uint8_t byte) { return byte != 0; });
}

bool DistinctViews::has_changed(std::size_t m) const {
  const std::uint8_t* mask = &masks_[m * bytes_];
  return masks_before_.size() != masks_.size() ||
         !std::equal(mask, mask + bytes_, &masks_before_[m * bytes_]);
}

StationSpan DistinctViews::joining(StationSpan moves, const SightLines::Bytes& wanted) {
  move_masks_.resize(moves.count * bytes_);
  move_states_.resize(moves.count);
  for (std::size_t i = 0; i < moves.count; ++i)
    move_states_[i] =
        distinct_links(moves.data[i], links_of(moves, i), wanted, &move_masks_[i * bytes_]);
  return {moves.data, moves.count, move_states_.data()};
}

unsigned DistinctViews::live_bits(const Station& station, const LinkStates& states,
                                  std::size_t byte) const {
  const Sensor& sensor = scene_.sensor_of(station);
  if (!(sensor.max_squared_range < kInfinity || sensor.has_limits || states.counts)) return 0xff;
  return sensor.kernels->live_bits(sensor, points_.all(), station, states, 8 * byte);
}

unsigned DistinctViews::repeated_links(std::size_t first, const LinkStates& states,
                                       std::size_t byte, unsigned together) const {
  if (together) together &= live_bits(stations_[first], states_[first], byte);
  for (std::size_t bit = 0; bit < 8 && scene_.obstacles->leaks(); ++bit) {
    const std::size_t k = 8 * byte + bit;
    if (together >> bit & 1 &&
        !is_same_path(crossings_at(states_[first], k), crossings_at(states, k)))
      together &= ~(1u << bit);
  }
  return together;
}

LinkStates DistinctViews::distinct_links(const Station& station, LinkStates states,
                                         const SightLines::Bytes& wanted,
                                         std::uint8_t* mask) const {
  const Sensor& sensor = scene_.sensor_of(station);
  if (bounds_.squared_gap(station) > sensor.max_squared_range) {
    std::fill_n(mask, bytes_, 0);
    return {mask};
  }
  if (states.unblocked) {
    std::copy_n(states.unblocked, bytes_, mask);
    states.unblocked = mask;
  } else {
    std::fill_n(mask, bytes_, 0xff);
  }
  if (scene_.counts_every_view) return states;
  const auto is_blocked = [&](std::size_t byte) { return mask[byte] == 0; };
  if (std::all_of(wanted.begin(), wanted.end(), is_blocked)) return states;
  const double farthest = bounds_.squared_span(station);
  const double radius =
      widest_view(most_tolerance_ * std::sqrt(smaller(farthest, sensor.max_squared_range)));
  // A bit for each point of a byte whose squared distance from a station is at least this.
  const auto beyond = [&](const Station& from, std::size_t byte, double least) {
    double squared_ranges[8];  // A loop of their own lets the compiler use vectors.
    for (std::size_t bit = 0; bit < 8; ++bit)
      squared_ranges[bit] = squared_distance(from, points_[8 * byte + bit]);
    unsigned bits = 0;
    for (std::size_t bit = 0; bit < 8; ++bit) bits |= (squared_ranges[bit] >= least) << bit;
    return bits;
  };
  // Dead links go at the first neighbour, or a crowd would stay viewers by those.
  bool has_dead_links = true;
  const auto is_west = [&](const Viewer& viewer) { return viewer.x < station.x - radius; };
  for (auto viewer = std::partition_point(viewers_.begin(), viewers_.end(), is_west);
       viewer != viewers_.end() && viewer->x <= station.x + radius; ++viewer) {
    if (squared_ground_distance(*viewer, station) > square(radius)) continue;
    const Station& other = stations_[viewer->number];
    const std::uint8_t* theirs = &masks_[viewer->number * bytes_];
    const auto is_shared = [&](std::size_t byte) { return (mask[byte] & theirs[byte]) != 0; };
    if (other.kind != station.kind || std::none_of(wanted.begin(), wanted.end(), is_shared))
      continue;
    ViewGap gap(sensor, other, station);
    if (sensor.sectors > 1) gap.turn *= turn_share_;
    unsigned left = 0;
    for (const std::size_t byte : wanted) {
      if (has_dead_links && mask[byte]) mask[byte] &= live_bits(station, states, byte);
      const double tolerance = tolerances_[byte];
      const unsigned both = mask[byte] & theirs[byte];
      if (both && tolerance > gap.turn) {
        const double least = gap.squared_range / square(tolerance);
        const unsigned together = both & beyond(other, byte, least);
        mask[byte] &= ~repeated_links(viewer->number, states, byte, together);
      }
      left |= mask[byte];
    }
    has_dead_links = false;
    states.unblocked = mask;
    if (left == 0) break;
  }
  return states;
}

}  // namespace pyplace
