// Random poses for one station, each within the site's rules.
#pragma once

#include <vector>

#include "site/site.hpp"

namespace pyplace {

class Proposals {
 public:
  Proposals(const Scene&, const Site&, Random&);

  // Among obstacles, what a spot sees is costly to find and worth keeping. So a search keeps to the
  // site's suggestions until it sets this to false. It always keeps to candidates.
  void keep_to_list(bool keep) { on_list_ = site_.is_discrete() || (keep && !list_.empty()); }
  // With few locations, the best spots are often right over one, or at the very edge of a roof.
  // Jumps then land over one more often, and a move that goes past an edge stops at it.
  void hug() { hugs_ = true; }
  std::size_t list_size() const { return list_.size(); }
  // Whether the search chooses this station's azimuth.
  bool turns(std::size_t m) const { return m >= site_.rules().first_turning; }
  // The distance between neighbouring stations, roughly.
  double spacing() const { return spacing_; }

  // Scattered, or gathered around one location. Empty if the rules left no room this time.
  Placement start(bool gathered);
  // As near to the wanted spots as the rules allow, or empty.
  Placement start_at(const std::vector<Point3>& wanted);
  Placement within_rules(const Placement& wanted);
  // Two of the stations from `first` on jump. Empty if the rules then leave no room.
  Placement after_two_jumps(Placement, std::size_t first);

  // Each changes `station`, a copy of station m, and is false if that broke a rule about it alone.
  // A step is `size` times a typical distance or turn, at most.
  bool step(Station& station, std::size_t m, double size);
  bool jump(Station& station, std::size_t m);
  bool put_on_list(Station& station, std::size_t m, std::size_t index);
  // Turns it roughly towards some targets, if its azimuth is free.
  void aim(Station& station, std::size_t m);

  // What a station on this spot costs, and what the budget has left. Zero without prices.
  double price_of(const Station&) const;
  double unspent(const Placement&) const;

  // Stations m and n trade places, and keep their masts and radios. False if that breaks a rule.
  bool exchange(Placement&, std::size_t m, std::size_t n) const;
  // Makes later jumps more likely to come back to this spot.
  void favour(const Station&);

 private:
  bool put(Station&, std::size_t m, const Point3& wanted);
  bool put_around(Station&, std::size_t m, const Point3& centre, double reach);
  bool put_anywhere(Station&, std::size_t m);
  bool find_room(Station&, const Placement& earlier, const Point3* centre, double reach);
  bool fits(const Station&, const Placement& earlier) const;
  Point3 any_location();
  std::size_t nearest_listed(const Point3&) const;

  const Scene& scene_;
  const Site& site_;
  Random& random_;
  std::vector<Point3> list_;    // by x
  std::vector<double> prices_;  // in the same order
  std::vector<std::size_t> by_price_;
  std::vector<std::size_t> favoured_;
  std::vector<double> chances_;  // running sums of the locations' probabilities
  double spacing_;
  bool on_list_ = false, hugs_ = false;
};

}  // namespace pyplace
