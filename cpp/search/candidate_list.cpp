// Moves for stations that must stand on listed sites.
#include <cmath>
#include <cstring>
#include <unordered_set>
#include <utility>

#include "search/neighbourhood.hpp"
#include "search/site_index.hpp"

namespace pyplace {
namespace {

// Of a long list, a relocation tries a sample, and a step of a descent the nearest sites. With the
// station's own, those fill three of the widest vector registers.
constexpr std::size_t kSample = 64, kNeighbours = 23, kShortList = 48;
// A descent begins at one of this many stages. Later ones, but for the last, rank sites alike.
constexpr int kFirstStages = 3;
constexpr double kSnapWork = 20;         // of finding a site, in links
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
    spots_.clear();
    if (!elsewhere) offer(stations, m, position(stations[m]));
    offer_sample(stations, m, kSample);
    if (elsewhere) {
      const auto is_here = [&](const Point3& spot) {
        return squared_distance(spot, stations[m]) == 0;
      };
      spots_.erase(std::remove_if(spots_.begin(), spots_.end(), is_here), spots_.end());
    }
    take_best_spot(stations, m);
  }

  // Each station in turn takes the best free site, until none can do better. Only a fine descent
  // tries every site.
  Plan refine(Placement stations, double cutoff, double tolerance) override {
    const bool thorough = tolerance <= kFineTolerance;
    if (!spread_out(stations)) return {};
    const int last = objective_.last_stage();
    const int first = thorough ? last : std::min<int>(random_.below(kFirstStages), last);
    for (int stage = first;; stage = stage + 1 < kFirstStages ? stage + 1 : last) {
      if (!take_turns(stations, stage, cutoff, thorough)) return {};
      if (stage >= last) return score(std::move(stations));
    }
  }

  Plan admit(Placement stations) override {
    return spread_out(stations) ? score(std::move(stations)) : Plan{};
  }

 private:
  const std::vector<Point3>& sites() const { return site_.rules().candidates; }

  // False if it gave up, because another round like the last would not reach the cutoff.
  bool take_turns(Placement& stations, int stage, double cutoff, bool thorough) {
    const std::size_t first = site_.first_free(), free = stations.size() - first;
    const std::size_t offset = random_.below(free);
    objective_.set_stage(stage);
    double before = kInfinity;
    for (std::size_t settled = 0, turn = 0; settled < free && turn < kMostRounds * free; ++turn) {
      if (meter_.expired()) break;
      if (turn % free == 0 && std::isfinite(cutoff)) {
        const double cost = objective_.evaluate(stations, nullptr).cost;
        if (cost - cutoff > before - cost) return false;
        before = cost;
      }
      const std::size_t m = first + (offset + turn) % free;
      const Point3 here = position(stations[m]);
      spots_.assign(1, here);
      if (thorough || sites().size() <= kShortList) {
        offer_sample(stations, m, sites().size());
      } else {
        for (const std::size_t i : neighbours_of(here)) offer(stations, m, sites()[i]);
      }
      take_best_spot(stations, m);
      settled = squared_distance(here, stations[m]) == 0 ? settled + 1 : 1;
      if (!thorough && settled == 1 && optima_.count(key_of(stations, stage))) return true;
    }
    if (optima_.size() >= kMostRemembered) optima_.clear();
    optima_.insert(key_of(stations, stage));
    return true;
  }

  // The same for any order of the stations.
  static std::uint64_t key_of(const Placement& stations, int stage) {
    std::uint64_t sum = stage;
    for (const Station& station : stations) {
      std::uint64_t key = 0, bits;
      for (const double coordinate : {station.x, station.y, station.z}) {
        std::memcpy(&bits, &coordinate, sizeof bits);
        key = Random(key, bits).next();
      }
      sum += key;
    }
    return sum;
  }

  void offer(const Placement& stations, std::size_t m, const Point3& spot) {
    if (site_.has_room(stations, m, spot)) spots_.push_back(spot);
    meter_.add_work(2.0 * stations.size());
  }

  // About `count` sites from all over the list, or all of one that is no longer.
  void offer_sample(const Placement& stations, std::size_t m, std::size_t count) {
    const std::size_t stride = (sites().size() + count - 1) / count;
    for (std::size_t i = random_.below(stride); i < sites().size(); i += stride)
      offer(stations, m, sites()[i]);
  }

  const std::vector<std::size_t>& neighbours_of(const Point3& site) {
    const std::size_t own = index_.nearest(site, 1, [](const Point3&) { return true; })[0];
    if (neighbours_[own].empty()) {
      neighbours_[own] = index_.nearest(
          site, kNeighbours, [&](const Point3& spot) { return squared_distance(spot, site) > 0; });
    }
    return neighbours_[own];
  }

  // Moves station m to the nearest site that has room beside the `earlier` stations.
  bool snap(Placement& stations, std::size_t m, Point3 wanted, const Placement& earlier = {}) {
    const auto found = index_.nearest(wanted, 1, [&](const Point3& spot) {
      meter_.add_work(kSnapWork + earlier.size());
      return site_.has_room(earlier, earlier.size(), spot);
    });
    if (!found.empty()) move_to(stations[m], sites()[found[0]]);
    return !found.empty();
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

  SiteIndex index_{sites()};
  std::vector<std::vector<std::size_t>> neighbours_{sites().size()};  // found when first needed
  std::unordered_set<std::uint64_t> optima_;  // where earlier descents ended
};

}  // namespace

std::unique_ptr<Neighbourhood> make_candidate_list(const Scene& scene, const Site& site,
                                                   Objective& objective, Random& random,
                                                   WorkMeter& meter) {
  return std::make_unique<CandidateList>(scene, site, objective, random, meter);
}

}  // namespace pyplace
