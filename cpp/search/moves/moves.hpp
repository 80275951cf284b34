// The moves of one or two stations, which basin hopping and annealing share. A station's "pose" is
// its position, its azimuth and, where the search chooses them, its kind and its height.
// group_moves.hpp builds larger moves from these.
#pragma once

#include <vector>

#include "search/context.hpp"
#include "search/moves/prices.hpp"

namespace pyplace {

class Moves : SearchContext {
 public:
  explicit Moves(const SearchContext&);

  const SpotList& spots() const { return spots_; }
  const Prices& prices() const { return prices_; }
  const std::vector<StationPair>& unlike_pairs() const { return unlike_pairs_; }

  // The kinds that station m may choose among, and its options: each of those on each listed spot.
  std::size_t kinds(std::size_t m) const {
    return site.chooses_kind(m) ? site.open_kinds().size() : 1;
  }
  std::size_t options(std::size_t m) const { return kinds(m) * spots_.size(); }

  // Among obstacles, what a spot can see is costly to find and so is remembered. Moves therefore
  // keep to the site's suggestions until this is set to false. They always keep to candidates.
  void keep_to_list(bool keep) { on_list_ = site.is_discrete() || (keep && !spots_.empty()); }
  // With few locations, the best spots are often right over one, or at the very edge of a roof.
  // From now on jumps land over one more often, and a move that goes past an edge stops at it.
  void seek_edges_and_locations() { seeks_edges_ = true; }
  // Makes later jumps more likely to come back to this station's spot.
  void favour(const Station&);

  // Whether a station reaches only a small part of the floor. Its jumps then stay near its own spot
  // or go near one miss, so that they all need the same few targets.
  bool is_wide() const { return is_wide_; }
  // Draws that miss: a point where the plan does badly, or else any location.
  void seek_miss();

  // A location, drawn by its probability.
  Point3 likely_location() { return scene.locations[random.pick(by_probability_)]; }
  // A location drawn by its probability, by the strength of its echoes, or evenly.
  Point3 any_location();
  StationPair any_unlike_pair() { return unlike_pairs_[random.below(unlike_pairs_.size())]; }

  // Each of these changes `station`, which is station m or a copy of it, and ignores the other
  // stations. If it returns false, the station found no allowed spot and must be put right later.

  // A random step or turn, of at most `size` times a typical one.
  bool step(Station& station, std::size_t m, double size);
  // To a favoured spot, near a location, or anywhere.
  bool jump(Station& station, std::size_t m);
  // Near the last miss that was sought, or else like any jump.
  bool jump_to_miss(Station& station, std::size_t m);
  // On one of the favoured spots that lie nearer to that miss, and then aimed.
  bool put_on_favourite(Station& station, std::size_t m);
  // On a listed spot, and then aimed.
  bool put_aimed(Station& station, std::size_t m, std::size_t index);
  // On the site of another station, and then aimed. Sites must be ones that can be shared.
  bool join(Station& station, std::size_t m, const Station& other);
  // Gives it any kind that the search may choose for it. It must then be put somewhere.
  void choose_kind(Station& station, std::size_t m);
  // The same for its height.
  void choose_mast(Station& station);
  // Beside a location, at `slant` times the difference in their heights.
  bool put_beside(Station& station, std::size_t m, const Point3& location, const Point2& direction,
                  double slant);
  // At a normally distributed offset from `centre`.
  bool put_around(Station& station, std::size_t m, const Point3& centre, double reach);
  // On any listed spot, or else anywhere in the region.
  bool put_anywhere(Station& station, std::size_t m);
  // Turns it roughly towards some targets, if the search chooses its azimuth.
  void aim(Station& station, std::size_t m);

  // Two stations exchange poses, and keep their masts and radios. False if that breaks a rule.
  bool swap(Placement&, const StationPair&) const;
  // The stations of one site all go to a random one nearby. False if that breaks a rule.
  bool move_site(Placement&, const std::vector<std::size_t>& sharers, double size);
  // Station m takes the best of many random spots. It never stays put if `must_leave`.
  void relocate(Placement&, std::size_t m, bool must_leave);
  // Station m takes the best of poses[first] and those after it. Returns the cost that ranked it.
  double take_best(Placement&, std::size_t m, const Placement& poses, std::size_t first = 0);

  // Every station on a random spot, or near `centre`. Empty if the rules left no room this time.
  Placement random_placement(const Point3* centre);
  // As near to the wanted poses as the rules allow. Empty if they leave no room.
  Placement within_rules(const Placement& wanted);

 private:
  bool put(Station&, std::size_t m, const Point3& wanted);
  bool put_in(Station&, std::size_t m, const Box&);
  bool stand_by(Station&, std::size_t m, const Station& other) const;
  void aim_view(Station&);
  bool find_room(Placement& placed, const Point3* centre, double reach);
  bool last_one_fits(const Placement& placed) const;

  const SpotList spots_{site};
  const Prices prices_{site, spots_};
  const std::vector<StationPair> unlike_pairs_ = site.unlike_pairs();
  const bool is_wide_ = site.extent().width() > kMoves.wide_reaches* scene.longest_reach();
  Point3 miss_{};
  double spacing_;  // the distance between neighbouring stations, roughly
  Box around_locations_;
  std::vector<double> by_probability_, by_echo_;  // running sums of the locations' chances
  std::vector<std::size_t> favoured_;
  bool on_list_ = false, seeks_edges_ = false;
  Placement poses_;
  std::vector<double> costs_;
};

}  // namespace pyplace
