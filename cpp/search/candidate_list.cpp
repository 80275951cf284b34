// Moves for stations that must stand on listed sites.
#include <cmath>
#include <utility>

#include "search/neighbourhood.hpp"

namespace pyplace {
namespace {

constexpr std::size_t kSample = 100;     // sites that a rough move tries, of a long list
constexpr std::size_t kMostRounds = 20;  // in case ties make the stations go round in circles
// As multiples of the site's length scale: how far from a location a station starts, and a nudge.
constexpr double kFarthestStart = 1.5, kNudge = 0.5;

class CandidateList final : public Neighbourhood {
 public:
  using Neighbourhood::Neighbourhood;

  void put_near(Placement& stations, std::size_t m, std::size_t location,
                Point2 direction) override {
    const Point3 u = scene_.locations[location];
    const double radius = random_.uniform(0, kFarthestStart) * site_.length_scale();
    snap(stations, m, {u.x + radius * direction.x, u.y + radius * direction.y, u.z});
  }

  void nudge(Placement& stations, std::size_t m) override {
    const Station& s = stations[m];
    const double reach = kNudge * site_.length_scale();
    snap(stations, m, {s.x + reach * random_.normal(), s.y + reach * random_.normal(), s.z});
    if (random_.below(2) == 0) move_to(stations[m], sites()[random_.below(sites().size())]);
  }

  void exchange(Placement& stations, std::size_t m, std::size_t n) override {
    const Point3 spot = position(stations[m]);
    move_to(stations[m], position(stations[n]));
    move_to(stations[n], spot);
  }

  void move_to_best(Placement& stations, std::size_t m, bool elsewhere) override {
    // Of a long list: the station's surroundings, and an even sample of the rest.
    const std::size_t stride = thorough_ ? 1 : 1 + sites().size() / kSample;
    const double near = kSample * square(extent_width_) / (4.0 * sites().size());
    spots_.clear();
    for (std::size_t i = 0, sampled = random_.below(stride); i < sites().size(); ++i) {
      const Point3& spot = sites()[i];
      if (i == sampled)
        sampled += stride;
      else if (elsewhere || squared_ground_distance(spot, stations[m]) > near)
        continue;
      if (site_.has_room(stations, m, spot) &&
          !(elsewhere && squared_distance(spot, stations[m]) == 0))
        spots_.push_back(spot);
    }
    meter_.add_work(1.5 * sites().size() + 2.0 * spots_.size() * stations.size());
    take_best_spot(stations, m);
  }

  // Each station in turn takes the best free site, until none can do better.
  Plan refine(Placement stations, double, double tolerance) override {
    thorough_ = tolerance <= kFineTolerance;
    if (!spread_out(stations)) return {};
    const std::size_t first = site_.first_free(), free = stations.size() - first;
    objective_.set_stage(random_.below(2) ? objective_.last_stage() : 0);
    for (bool sharp = false;; sharp = true) {
      std::size_t turn = random_.below(free);
      for (std::size_t settled = 0, turns = 0; settled < free && turns < kMostRounds * free;
           ++turns) {
        if (meter_.expired()) break;
        const std::size_t m = first + turn++ % free;
        const Station before = stations[m];
        move_to_best(stations, m, false);
        settled = squared_distance(before, stations[m]) == 0 ? settled + 1 : 1;
      }
      if (sharp || objective_.last_stage() == 0) return score(std::move(stations));
      objective_.set_stage(objective_.last_stage());
    }
  }

  Plan admit(Placement stations) override {
    return spread_out(stations) ? score(std::move(stations)) : Plan{};
  }

 private:
  const std::vector<Point3>& sites() const { return site_.rules().candidates; }

  double width_of_sites() const {
    Box box;
    for (const Point3& spot : sites()) box.include({spot.x, spot.y});
    return box.width();
  }

  // Moves station m to the nearest site that has room beside the `earlier` stations.
  bool snap(Placement& stations, std::size_t m, Point3 wanted, const Placement& earlier = {}) {
    double least = kInfinity;
    for (const Point3& spot : sites()) {
      const double apart = squared_ground_distance(spot, wanted) + 1e-6 * square(spot.z - wanted.z);
      if (apart < least && site_.has_room(earlier, earlier.size(), spot)) {
        least = apart;
        move_to(stations[m], spot);
      }
    }
    meter_.add_work(2.0 * sites().size());
    return least < kInfinity;
  }

  bool spread_out(Placement& stations) {
    const std::size_t first = site_.first_free(), free = stations.size() - first;
    Placement earlier(stations.begin(), stations.begin() + first);
    const std::size_t offset = random_.below(free);
    for (std::size_t i = 0; i < free; ++i) {
      const std::size_t m = first + (offset + i) % free;
      if (!snap(stations, m, position(stations[m]), earlier)) return false;
      earlier.push_back(stations[m]);
    }
    return true;
  }

  double extent_width_ = width_of_sites();
  bool thorough_ = false;
};

}  // namespace

std::unique_ptr<Neighbourhood> make_candidate_list(const Scene& scene, const Site& site,
                                                   Objective& objective, Random& random,
                                                   WorkMeter& meter) {
  return std::make_unique<CandidateList>(scene, site, objective, random, meter);
}

}  // namespace pyplace
