// Moves for stations that may stand anywhere within the rules.
#include <cmath>
#include <utility>

#include "search/descent.hpp"
#include "search/neighbourhood.hpp"

namespace pyplace {
namespace {

// Distances from a location, as multiples of the height above it. A ring is best at about 0.66.
constexpr double kLeastSlant = 0.5, kMostSlant = 0.8, kWidestSlant = 1.1;
// As multiples of the range to the nearest location: a nudge, and how far "elsewhere" begins.
constexpr double kNudge = 0.6, kElsewhere = 0.7;
// Spots that a relocation tries. Now and then one that is too near another station is let in,
// since a descent can push the two apart.
constexpr std::size_t kLeastSpots = 16, kSpotsPerLocation = 4, kMostSpots = 96, kCrowdedEvery = 8;
constexpr double kSpotWork = 40;  // of drawing one, in links
// Of the hops. These skip a descent's first stage, whose softness hides some optima.
constexpr double kSharpShare = 0.25;

class OpenGround final : public Neighbourhood {
 public:
  using Neighbourhood::Neighbourhood;

  void put_near(Placement& stations, std::size_t m, std::size_t location,
                Point2 direction) override {
    move_to(stations[m],
            beside(location, stations[m].z, direction, random_.uniform(kLeastSlant, kMostSlant)));
  }

  void nudge(Placement& stations, std::size_t m) override {
    const double reach = kNudge * nearest_range(scene_, site_, stations[m]);
    stations[m].x += reach * random_.normal();
    stations[m].y += reach * random_.normal();
  }

  void exchange(Placement& stations, std::size_t m, std::size_t n) override {
    std::swap(stations[m].x, stations[n].x);
    std::swap(stations[m].y, stations[n].y);
  }

  void move_to_best(Placement& stations, std::size_t m, bool elsewhere) override {
    const Station& station = stations[m];
    const double shunned =
        elsewhere ? square(kElsewhere * nearest_range(scene_, site_, station)) : 0;
    const std::size_t count =
        std::min(kLeastSpots + kSpotsPerLocation * scene_.locations.size(), kMostSpots);
    spots_.clear();
    if (!elsewhere) spots_.push_back(position(station));
    for (std::size_t i = 0; i < count; ++i) {
      const Point3 spot = random_spot(station.z);
      if (squared_ground_distance(spot, station) >= shunned && !site_.is_near_target(spot) &&
          (i % kCrowdedEvery == 0 || site_.has_room(stations, m, spot)))
        spots_.push_back(spot);
    }
    meter_.add_work(kSpotWork * count);
    objective_.set_stage(0);
    take_best_spot(stations, m);
  }

  Plan refine(Placement stations, double cutoff, double tolerance) override {
    const bool starts_sharp =
        std::isfinite(cutoff) && descent_.has_stages() && random_.uniform() < kSharpShare;
    return descent_.run(std::move(stations), cutoff, tolerance, starts_sharp ? 1 : 0);
  }

  Plan admit(Placement stations) override {
    return site_.settle(stations, random_) ? score(std::move(stations)) : Plan{};
  }

 private:
  // The nearest allowed ground to a point `slant` times the height difference from a location.
  Point3 beside(std::size_t location, double height, Point2 direction, double slant) const {
    const Point3 u = scene_.locations[location];
    const double gap = std::fabs(height - u.z), least = 1.01 * site_.rules().min_target_distance;
    double radius = slant * larger(gap, least);
    if (gap < least) radius = larger(radius, std::sqrt(least * least - gap * gap));
    return allowed({u.x + radius * direction.x, u.y + radius * direction.y}, height);
  }

  Point3 allowed(const Point2& point, double height) const {
    const Point2 foot = site_.rules().area.nearest(point);
    return {foot.x, foot.y, height};
  }

  // Mostly close to a location, where information peaks; otherwise anywhere around them.
  Point3 random_spot(double height) {
    if (random_.below(4) > 0) {
      const std::size_t location = pick_location();
      const Point2 direction = random_.direction();
      return beside(location, height, direction, random_.uniform(0, kWidestSlant));
    }
    const Box& box = site_.extent();
    const double margin = site_.length_scale() + site_.rules().min_separation;
    return allowed({random_.uniform(box.low.x - margin, box.high.x + margin),
                    random_.uniform(box.low.y - margin, box.high.y + margin)},
                   height);
  }

  Descent descent_{scene_, site_, objective_, meter_};
};

}  // namespace

std::unique_ptr<Neighbourhood> make_open_ground(const Scene& scene, const Site& site,
                                                Objective& objective, Random& random,
                                                WorkMeter& meter) {
  return std::make_unique<OpenGround>(scene, site, objective, random, meter);
}

}  // namespace pyplace
