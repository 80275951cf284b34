// How the search moves: where a station might go, and how a placement reaches a local optimum.
// There is one kind for open ground and one for a list of candidate sites.
#pragma once

#include <memory>
#include <vector>

#include "search/plan.hpp"
#include "site/site.hpp"

namespace pyplace {

class Neighbourhood {
 public:
  Neighbourhood(const Scene&, const Site&, Objective&, Random&, WorkMeter&);
  virtual ~Neighbourhood() = default;

  // A location to work around: a probable one, one near the stations' height, or any.
  std::size_t pick_location();

  // Puts station m near a location, in a given direction from it.
  virtual void put_near(Placement&, std::size_t m, std::size_t location, Point2 direction) = 0;
  // Moves station m a little, at random.
  virtual void nudge(Placement&, std::size_t m) = 0;
  // Stations m and n trade places, and keep their radios.
  virtual void exchange(Placement&, std::size_t m, std::size_t n) = 0;
  // Moves station m to where it helps most. With `elsewhere`, not near where it stands.
  virtual void move_to_best(Placement&, std::size_t m, bool elsewhere) = 0;

  // The local optimum below `start`. It may give up once that cannot cost less than `cutoff`.
  virtual Plan refine(Placement start, double cutoff, double tolerance) = 0;
  // `start` brought within the rules and scored, with no descent.
  virtual Plan admit(Placement start) = 0;

  Plan score(Placement stations) { return scored(objective_, std::move(stations)); }

 protected:
  // Moves station m to the best of `spots_`. False if there are none.
  bool take_best_spot(Placement&, std::size_t m);

  const Scene& scene_;
  const Site& site_;
  Objective& objective_;
  Random& random_;
  WorkMeter& meter_;
  std::vector<Point3> spots_;

 private:
  std::vector<double> by_probability_, by_promise_, costs_;
  Placement moves_;
};

std::unique_ptr<Neighbourhood> make_open_ground(const Scene&, const Site&, Objective&, Random&,
                                                WorkMeter&);
std::unique_ptr<Neighbourhood> make_candidate_list(const Scene&, const Site&, Objective&, Random&,
                                                   WorkMeter&);

}  // namespace pyplace
