#include "search/moves/prices.hpp"

namespace pyplace {

double Prices::of_kind(const Station& station) const {
  return site_.shares_sites() ? site_.rules().kinds[station.kind].price : 0;
}

double Prices::of_site(const Station& station) const {
  if (site_.rules().prices.empty()) return site_.rules().site_price;
  return spots_.price(spots_.under(station));
}

// Whether one of the first `count` stations, other than number m, stands on this site.
bool Prices::is_paid(const Placement& stations, std::size_t count, std::size_t m,
                     const Point3& spot) const {
  for (std::size_t n = 0; site_.shares_sites() && n < count; ++n)
    if (n != m && is_one_site(stations[n], spot)) return true;
  return false;
}

double Prices::of(const Placement& stations, std::size_t m, const Station& pose) const {
  if (!site_.is_priced() || m < site_.first_free()) return 0;
  const bool is_shared = is_paid(stations, stations.size(), m, position(pose));
  return of_kind(pose) + (is_shared ? 0 : of_site(pose));
}

double Prices::unspent(const Placement& stations) const {
  if (!site_.is_priced()) return 0;
  double left = site_.rules().budget;
  for (std::size_t m = site_.first_free(); m < stations.size(); ++m) {
    const bool is_shared = is_paid(stations, m, m, position(stations[m]));
    left -= of_kind(stations[m]) + (is_shared ? 0 : of_site(stations[m]));
  }
  return left;
}

// A site can hold any number of panels, but only one station of any other kind.
std::size_t Prices::sites_lacking(const Placement& stations, std::size_t first,
                                  std::size_t count) const {
  if (!site_.shares_sites() || first >= count) return count - smaller(first, count);
  std::vector<std::size_t> by_kind(site_.rules().kinds.size());
  std::size_t needed = 1, in_use = 0;
  const auto tally = [&](const Station& station) {
    if (!site_.is_panel(station.kind)) needed = larger(needed, ++by_kind[station.kind]);
  };
  for (std::size_t m = 0; m < stations.size(); ++m) {
    tally(stations[m]);
    in_use += !is_paid(stations, m, m, position(stations[m]));
  }
  for (std::size_t m = first; m < count; ++m) tally(site_.rules().stations[m]);
  // The stations before `first` that are still to come will bring a site each.
  return needed - smaller(needed, in_use + (first - stations.size()));
}

double Prices::reserve(const Placement& stations, std::size_t first, std::size_t count) const {
  if (!site_.is_priced()) return 0;
  double sum = 0;
  for (std::size_t m = first; m < count; ++m) sum += of_kind(site_.rules().stations[m]);
  std::size_t sites = sites_lacking(stations, first, count);
  if (site_.rules().prices.empty()) return sum + sites * site_.rules().site_price;
  for (std::size_t rank = 0; rank < spots_.size() && sites > 0; ++rank) {
    const std::size_t i = spots_.by_price(rank);
    if (site_.has_room(stations, stations.size(), spots_[i]) &&
        !is_paid(stations, stations.size(), stations.size(), spots_[i]))
      sum += spots_.price(i), --sites;
  }
  return sum;
}

bool Prices::can_afford(const Placement& first_stations, std::size_t count) const {
  return reserve(first_stations, first_stations.size(), count) <= unspent(first_stations);
}

}  // namespace pyplace
