// What free stations cost, where a budget limits them. Each pays for its kind, and each site is
// paid for once, however many stations share it. With no such budget, everything is free.
#pragma once

#include "search/moves/spot_list.hpp"

namespace pyplace {

class Prices {
 public:
  Prices(const Site& site, const SpotList& spots) : site_(site), spots_(spots) {}

  // What `pose` costs as station m, on top of the others. Number m may be just past the last.
  double of(const Placement&, std::size_t m, const Station& pose) const;
  double of(const Placement& stations, std::size_t m) const { return of(stations, m, stations[m]); }
  // What the stations leave of the budget.
  double unspent(const Placement&) const;
  // About the least that it costs to add the site's stations from number `first` up to `count`.
  double reserve(const Placement&, std::size_t first, std::size_t count) const;
  // Whether the budget pays for these first stations, and for the rest up to `count`.
  bool can_afford(const Placement& first_stations, std::size_t count) const;

 private:
  double of_kind(const Station&) const;
  double of_site(const Station&) const;
  bool is_paid(const Placement&, std::size_t count, std::size_t m, const Point3& spot) const;
  std::size_t sites_lacking(const Placement&, std::size_t first, std::size_t count) const;

  const Site& site_;
  const SpotList& spots_;
};

}  // namespace pyplace
