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
      low_(points[0]),
      high_(points[0]) {
  std::iota(every_byte_.begin(), every_byte_.end(), 0);
  for (std::size_t k = 0; k < points.padded_size(); ++k) {
    const Point3 p = points[k];
    low_ = {smaller(low_.x, p.x), smaller(low_.y, p.y), smaller(low_.z, p.z)};
    high_ = {larger(high_.x, p.x), larger(high_.y, p.y), larger(high_.z, p.z)};
    if (k % 8 == 0) tolerances_.push_back(view_tolerance(first_look + k / 8));
  }
}

void DistinctViews::assign(StationSpan given, std::size_t absent) {
  stations_.assign(given.data, given.data + given.count);
  masks_.swap(masks_before_);
  masks_.assign(given.count * bytes_, 0);
  states_.resize(given.count);
  viewers_.clear();
  for (std::size_t m = 0; m < given.count; ++m) {
    std::uint8_t* mask = &masks_[m * bytes_];
    states_[m] = {mask};
    if (m == absent) continue;
    const Station& station = stations_[m];
    states_[m] = distinct_links(station, links_of(given, m), every_byte_, mask);
    if (std::all_of(mask, mask + bytes_, [](std::uint8_t byte) { return byte == 0; })) continue;
    const auto is_west = [&](const Viewer& viewer) { return viewer.x < station.x; };
    viewers_.insert(std::partition_point(viewers_.begin(), viewers_.end(), is_west),
                    {station.x, station.y, m});
  }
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

LinkStates DistinctViews::distinct_links(const Station& station, LinkStates states,
                                         const SightLines::Bytes& wanted,
                                         std::uint8_t* mask) const {
  const Sensor& sensor = scene_.sensor_of(station);
  const Point3 nearest{std::clamp(station.x, low_.x, high_.x),
                       std::clamp(station.y, low_.y, high_.y),
                       std::clamp(station.z, low_.z, high_.z)};
  if (squared_distance(station, nearest) > sensor.max_squared_range) {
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
  const double farthest = square(larger(station.x - low_.x, high_.x - station.x)) +
                          square(larger(station.y - low_.y, high_.y - station.y)) +
                          square(larger(station.z - low_.z, high_.z - station.z));
  const double radius = widest_view(std::sqrt(smaller(farthest, sensor.max_squared_range)));
  // A bit for each point of a byte whose squared distance from a station is within these bounds.
  const auto within = [&](const Station& from, std::size_t byte, double least, double most) {
    unsigned bits = 0;
    for (std::size_t bit = 0; bit < 8; ++bit) {
      const double squared_range = squared_distance(from, points_[8 * byte + bit]);
      bits |= ((squared_range >= least) & (squared_range <= most)) << bit;
    }
    return bits;
  };
  // Links that are too long go at the first neighbour, or a crowd would stay viewers by those.
  bool has_long_links = farthest > sensor.max_squared_range;
  const auto is_west = [&](const Viewer& viewer) { return viewer.x < station.x - radius; };
  for (auto viewer = std::partition_point(viewers_.begin(), viewers_.end(), is_west);
       viewer != viewers_.end() && viewer->x <= station.x + radius; ++viewer) {
    if (squared_ground_distance(*viewer, station) > square(radius)) continue;
    const Station& other = stations_[viewer->number];
    ViewGap gap(sensor, other, station);
    if (sensor.sectors > 1) gap.turn *= turn_share_;
    unsigned left = 0;
    for (const std::size_t byte : wanted) {
      if (has_long_links) mask[byte] &= within(station, byte, 0, sensor.max_squared_range);
      const double tolerance = tolerances_[byte];
      const unsigned both = mask[byte] & masks_[viewer->number * bytes_ + byte];
      if (both && tolerance > gap.turn) {
        const double least = gap.squared_range / square(tolerance);
        mask[byte] &= ~(both & within(other, byte, least, sensor.max_squared_range));
      }
      left |= mask[byte];
    }
    has_long_links = false;
    states.unblocked = mask;
    if (left == 0) break;
  }
  return states;
}

}  // namespace pyplace
