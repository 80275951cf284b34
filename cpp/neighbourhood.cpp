#include "neighbourhood.hpp"

#include <cmath>
#include <utility>

#include "bfgs.hpp"

namespace pyplace {

Neighbourhood::Neighbourhood(const Scene& scene, const Site& site, Objective& objective,
                             Random& random, Watch& watch)
    : scene_(scene), site_(site), objective_(objective), random_(random), watch_(watch) {
  double probability = 0, promise = 0;
  for (std::size_t k = 0; k < scene.locations.size(); ++k) {
    double strength = 0;
    for (const double height : site.heights()) {
      const double gap = std::fabs(height - scene.locations[k].z);
      strength += 1 / square(square(larger(gap, site.rules().min_target_distance) + 1e-6));
    }
    by_probability_.push_back(probability += scene.locations.weight(k));
    by_promise_.push_back(promise += scene.locations.weight(k) * strength);
  }
}

std::size_t Neighbourhood::pick_location() {
  const std::size_t way = random_.below(3);
  if (way == 0) return random_.below(scene_.locations.size());
  return random_.pick(way == 1 ? by_probability_ : by_promise_);
}

Plan Neighbourhood::score(Placement stations) {
  objective_.set_stage(objective_.last_stage());
  const Evaluation evaluation = objective_.evaluate(stations, nullptr);
  if (!std::isfinite(evaluation.cost)) return {};
  return {std::move(stations), evaluation.cost, evaluation.value};
}

bool Neighbourhood::take_best_spot(Placement& stations, std::size_t m) {
  if (spots_.empty()) return false;
  objective_.rank_spots(stations, m, spots_, costs_);
  move_to(stations[m], spots_[std::min_element(costs_.begin(), costs_.end()) - costs_.begin()]);
  return true;
}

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

  void respond(Placement& stations, std::size_t m, bool elsewhere) override {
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
    watch_.add_work(40.0 * count);
    objective_.set_stage(0);
    take_best_spot(stations, m);
  }

  // The rules enter as a penalty that stiffens stage by stage, and what is left is repaired.
  Plan refine(Placement stations, double bar, double tolerance) override {
    const std::size_t first = site_.first_free();
    x_.clear(), lengths_.clear();
    for (std::size_t m = first; m < stations.size(); ++m) {
      x_.insert(x_.end(), {stations[m].x, stations[m].y});
      lengths_.insert(lengths_.end(), 2, nearest_range(stations[m]));
    }
    slopes_.resize(stations.size());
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
      if (!bfgs_.minimise(function, x_, {tolerance, bar}, watch_)) return {};
      function(x_, lengths_);  // The last point tried may not be the one that was kept.
      if (floor > bar + 100 * tolerance) return {};
      const bool sharp = stage >= objective_.last_stage();
      if ((sharp && penalty < tolerance) || stage == 6 || watch_.expired()) break;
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
  Bfgs::Vector x_, lengths_;
  std::vector<Point2> slopes_;
};

class CandidateList final : public Neighbourhood {
 public:
  using Neighbourhood::Neighbourhood;

  void put_near(Placement& stations, std::size_t m, std::size_t location,
                Point2 direction) override {
    const Point3 u = scene_.locations[location];
    const double radius = random_.uniform(0, 1.5) * site_.length_scale();
    snap(stations, m, {u.x + radius * direction.x, u.y + radius * direction.y, u.z});
  }

  void nudge(Placement& stations, std::size_t m) override {
    const Station& s = stations[m];
    const double reach = 0.5 * site_.length_scale();
    snap(stations, m, {s.x + reach * random_.normal(), s.y + reach * random_.normal(), s.z});
    if (random_.below(2) == 0) move_to(stations[m], sites()[random_.below(sites().size())]);
  }

  void exchange(Placement& stations, std::size_t m, std::size_t n) override {
    const Point3 spot = position(stations[m]);
    move_to(stations[m], position(stations[n]));
    move_to(stations[n], spot);
  }

  void respond(Placement& stations, std::size_t m, bool elsewhere) override {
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
    watch_.add_work(1.5 * sites().size() + 2.0 * spots_.size() * stations.size());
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
      for (std::size_t settled = 0, turns = 0; settled < free && turns < 20 * free; ++turns) {
        if (watch_.expired()) break;
        const std::size_t m = first + turn++ % free;
        const Station before = stations[m];
        respond(stations, m, false);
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
  static constexpr std::size_t kSample = 100;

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
    watch_.add_work(2.0 * sites().size());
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

std::unique_ptr<Neighbourhood> make_neighbourhood(const Scene& scene, const Site& site,
                                                  Objective& objective, Random& random,
                                                  Watch& watch) {
  if (site.is_discrete())
    return std::make_unique<CandidateList>(scene, site, objective, random, watch);
  return std::make_unique<OpenGround>(scene, site, objective, random, watch);
}

}  // namespace pyplace
