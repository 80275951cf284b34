// A site's listed spots: its candidates, or among obstacles its suggestions. It may be empty.
#pragma once

#include <utility>
#include <vector>

#include "site/site.hpp"

namespace pyplace {

class SpotList {
 public:
  explicit SpotList(const Site&);

  std::size_t size() const { return spots_.size(); }
  bool empty() const { return spots_.empty(); }
  const Point3& operator[](std::size_t index) const { return spots_[index]; }

  // Distances are on the ground. Height only decides between spots that lie over each other.
  std::size_t nearest(const Point3&) const;
  // The `count` spots that are nearest to one of them, nearest first.
  std::vector<std::size_t> neighbours(std::size_t index, std::size_t count) const;

  // The spot that a station stands on, or else the nearest.
  std::size_t under(const Station& station) const {
    return nearest({station.x, station.y, station.z - site_.lift_of(station)});
  }
  // Puts station m on a spot, if the rules allow it there.
  bool stand(Station&, std::size_t m, std::size_t index) const;

  double price(std::size_t index) const { return prices_[index]; }
  // How many spots cost no more than this, and the index of the spot with a given rank by price.
  std::size_t count_within(double money) const;
  std::size_t by_price(std::size_t rank) const {
    return prices_.empty() ? rank : by_price_[rank].second;
  }

 private:
  using Entry = std::pair<double, std::size_t>;  // a coordinate, distance or price, and a spot

  double along(const Point3& point) const { return along_x_ ? point.x : point.y; }
  template <class Visit>
  void scan_outwards(const Point3&, const Visit&) const;

  const Site& site_;
  std::vector<Point3> spots_;
  std::vector<std::size_t> listed_as_;  // the index of each in the rules
  std::vector<double> prices_;
  bool along_x_;  // whether x is the longer side of the box around the spots
  std::vector<Entry> by_position_, by_price_;
};

}  // namespace pyplace
