// Moves for stations that may stand anywhere within the rules.
#include <cmath>
#include <utility>

#include "search/bfgs.hpp"
#include "search/neighbourhood.hpp"

namespace pyplace {
namespace {

class OpenGround final : public Neighbourhood {
 public:
  using Neighbourhood::Neighbourhood;

  void put_near(Placement& stations, std::size_t m, std::size_t location,
                Point2 direction) override {
    move_to(stations[m], beside(location, stations[m].z, direction, random_.uniform(0.5, 0.8)));
  }

  void nudge(Placement& stations, std::size_t m) override {
    const double reach = 0.6 * nearest_range(stations[m]);
    stations[m].x += reach * random_.normal();
    stations[m].y += reach * random_.normal();
  }

  void exchange(Placement& stations, std::size_t m, std::size_t n) override {
    std::swap(stations[m].x, stations[n].x);
    std::swap(stations[m].y, stations[n].y);
  }

  void move_to_best(Placement& stations, std::size_t m, bool elsewhere) override {
    const Station& station = stations[m];
    const double shunned = elsewhere ? square(0.7 * nearest_range(station)) : 0;
    const std::size_t count = std::min<std::size_t>(16 + 4 * scene_.locations.size(), 96);
    spots_.clear();
    if (!elsewhere) spots_.push_back(position(station));
    for (std::size_t i = 0; i < count; ++i) {
      const Point3 spot = random_spot(station.z);
      if (squared_ground_distance(spot, station) >= shunned && !site_.is_near_target(spot) &&
          (i % 8 == 0 || site_.has_room(stations, m, spot)))
        spots_.push_back(spot);
    }
    meter_.add_work(40.0 * count);
    objective_.set_stage(0);
    take_best_spot(stations, m);
  }

  // The rules enter as a penalty that stiffens stage by stage, and what is left is repaired.
  Plan refine(Placement stations, double cutoff, double tolerance) override {
    const std::size_t first = site_.first_free();
    x_.clear(), lengths_.clear();
    for (std::size_t m = first; m < stations.size(); ++m) {
      x_.insert(x_.end(), {stations[m].x, stations[m].y});
      lengths_.insert(lengths_.end(), 2, nearest_range(stations[m]));
    }
    slopes_.resize(stations.size());
    unused_.resize(x_.size());
    double stiffness = 30, penalty = 0, floor = 0;
    const Bfgs::Function function = [&](const Bfgs::Vector& x, Bfgs::Vector& gradient) {
      for (std::size_t m = first, i = 0; m < stations.size(); ++m, i += 2)
        stations[m].x = x[i], stations[m].y = x[i + 1];
      const Evaluation evaluation = objective_.evaluate(stations, slopes_.data());
      penalty = site_.penalty(stations, stiffness, slopes_.data());
      floor = evaluation.floor + penalty;
      for (std::size_t m = first, i = 0; m < stations.size(); ++m, i += 2)
        gradient[i] = slopes_[m].x, gradient[i + 1] = slopes_[m].y;
      return evaluation.cost + penalty;
    };
    bfgs_.reset(lengths_);
    for (int stage = 0;; ++stage, stiffness *= 30) {
      objective_.set_stage(std::min(stage, objective_.last_stage()));
      if (!bfgs_.minimise(function, x_, {tolerance, cutoff}, meter_)) return {};
      function(x_, unused_);  // The last point tried may not be the one that was kept.
      if (floor > cutoff + 100 * tolerance) return {};
      const bool sharp = stage >= objective_.last_stage();
      if ((sharp && penalty < tolerance) || stage == 6 || meter_.expired()) break;
    }
    return site_.repair(stations) ? score(std::move(stations)) : Plan{};
  }

  Plan admit(Placement stations) override {
    return site_.settle(stations, random_) ? score(std::move(stations)) : Plan{};
  }

 private:
  double nearest_range(const Station& station) {
    const double least = scene_.kernels->nearest(scene_.locations.all(), station);
    return larger(std::sqrt(least), site_.rules().min_target_distance + 1e-6);
  }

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
      return beside(location, height, direction, random_.uniform(0, 1.1));
    }
    const Box& box = site_.extent();
    const double margin = site_.length_scale() + site_.rules().min_separation;
    return allowed({random_.uniform(box.low.x - margin, box.high.x + margin),
                    random_.uniform(box.low.y - margin, box.high.y + margin)},
                   height);
  }

  Bfgs bfgs_;
  Bfgs::Vector x_, lengths_, unused_;
  std::vector<Point2> slopes_;
};

}  // namespace

std::unique_ptr<Neighbourhood> make_open_ground(const Scene& scene, const Site& site,
                                                Objective& objective, Random& random,
                                                WorkMeter& meter) {
  return std::make_unique<OpenGround>(scene, site, objective, random, meter);
}

}  // namespace pyplace
