// The capped bound. Each round fits its matrices to a pool of spots, and then looks over all the
// allowed ground for spots that score higher: to add them to the pool, and to prove the bound.
#include <cmath>
#include <utility>

#include "base/random.hpp"
#include "certificate/capped_dual.hpp"

namespace pyplace {
namespace {

constexpr int kRounds = 12;
constexpr int kFirstProof = 5;  // Before this round, a proof is too loose to be worth its work.
constexpr double kFittingShare = 0.6, kProvingShare = 0.3;  // of a round's work
// The smoothing, as a share of the bound. It falls each round, since a sharp first fit stalls.
constexpr double kFirstSmoothing = 0.6, kCooling = 0.6, kLastSmoothing = 0.01;
constexpr double kSlackPerSmoothing = 0.3;      // A proof may lose this share of the smoothing.
constexpr double kDone = 1.5 * kLastSmoothing;  // It stops with less than this share to gain.
// The size of the first pool, which must be enough to determine each location's matrix.
constexpr double kSpotsPerLocation = 6, kLeastSpots = 80, kLeastSpotsPerGroup = 32;
// In multiples of that size: the largest pool, and the spots tried and taken in each round.
constexpr double kGrowth = 3, kTried = 2, kTaken = 0.3;
constexpr double kWorkPerPair = 75;  // the least that a round's fit needs, per spot and location
// The share of a group's stations that is given to its first spots, and to each later batch.
constexpr double kFirstShare = 0.5, kNewShare = 0.1;
// New spots keep apart by this share of their range to the nearest location.
constexpr double kSpacing = 0.25;

double affordable_spots(const Relaxation& problem, double work) {
  return kFittingShare * work / kRounds /
         (kWorkPerPair * problem.locations.padded_size() * problem.groups.size());
}

bool has_spot(const StationGroup& group, const Point3& spot) {
  return std::any_of(group.spots.begin(), group.spots.end(),
                     [&](const Point3& other) { return squared_distance(spot, other) == 0; });
}

class CappedBound : Relaxation {
 public:
  CappedBound(Relaxation start, double work)
      : Relaxation(std::move(start)), round_work_(work / kRounds) {
    const double all = larger(kLeastSpots, kSpotsPerLocation * locations.size());
    const double wanted = larger(all / groups.size(), kLeastSpotsPerGroup);
    first_spots_ = smaller(wanted, affordable_spots(*this, work));
    most_spots_ = smaller(kGrowth * wanted, affordable_spots(*this, work));
  }

  double run(double guess) {
    for (StationGroup& group : groups) fill_first_pool(group);
    CappedDual dual(*this);
    double best = 0, smoothing = kFirstSmoothing;
    for (int round = 0;; ++round) {
      dual.improve(smoothing, guess, meter.work() + kFittingShare * round_work_);
      double on_spots = 0, anywhere = 0;
      for (const StationGroup& group : groups) on_spots += best_total(group, group.scores);
      const double hoped = dual.bound_given(on_spots);
      if (hoped > 0) guess = hoped;

      const bool is_last = round == kRounds - 1 || is_spent();
      const double tolerance = kSlackPerSmoothing * smoothing * guess / on_spots;
      for (StationGroup& group : groups) {
        const Score f = dual.score();
        std::vector<Point3> spots = site.is_discrete() ? site.rules().candidates : trials(group);
        if (!site.is_discrete())
          anywhere +=
              round >= kFirstProof || is_last ? prove(group, f, tolerance, spots) : kInfinity;
        const std::vector<double> values = scores(f, group.strongest, spots);
        if (site.is_discrete()) anywhere += best_total(group, values);
        add_best_spots(group, spots, values, dual.temperature());
      }
      const double before = best;
      best = larger(dual.bound_given(anywhere), best);
      if (is_last || (smoothing == kLastSmoothing && larger(hoped, best) - before < kDone * best))
        return best;
      smoothing = larger(kCooling * smoothing, kLastSmoothing);
    }
  }

 private:
  // The rank of the spot that a group's member takes. A candidate site serves once.
  std::size_t rank_of(std::size_t member) const { return site.is_discrete() ? member : 0; }

  // The highest total that the group can score on spots with these scores.
  double best_total(const StationGroup& group, const std::vector<double>& values) const {
    const std::vector<std::size_t> order = ranking(values);
    double sum = 0;
    for (std::size_t m = 0; m < std::min(group.size(), order.size()); ++m)
      sum += values[order[rank_of(m)]];
    return sum;
  }

  // An upper bound on that total anywhere on open ground. Adds the best spots it meets to `spots`.
  double prove(const StationGroup& group, const Score& f, double tolerance,
               std::vector<Point3>& spots) {
    const Peak peak =
        bound_peak(f, group.strongest, tolerance, kProvingShare * round_work_ / groups.size());
    spots.insert(spots.end(), peak.spots.begin(), peak.spots.end());
    return group.size() * peak.upper_bound;
  }

  double range_to_nearest(const StationGroup& group, const Point3& spot) {
    meter.add_work(0.2 * locations.padded_size());
    return std::sqrt(trace_kernels.nearest(locations.all(), standing_at(group.strongest, spot)));
  }

  void add_near(std::vector<Point3>& spots, const Point3& centre, double radius) {
    const Point2 way = random_.direction();
    const Point2 foot =
        site.rules().area.nearest({centre.x + radius * way.x, centre.y + radius * way.y});
    const Point3 spot{foot.x, foot.y, centre.z};
    if (!site.is_near_target(spot)) spots.push_back(spot);
  }

  // Random spots. Most are within 1.5 times the height difference of a location, where a link
  // gives most information. A quarter lie anywhere in the scene.
  std::vector<Point3> around_locations(const StationGroup& group, double count) {
    std::vector<Point3> spots;
    const double z = group.strongest.z;
    for (int i = 0; i < count; ++i) {
      const Point3 u = locations[random_.below(locations.size())];
      const double rise = larger(std::fabs(z - u.z), site.rules().min_target_distance);
      const double scale = i % 4 ? rise : larger(rise, site.extent().width());
      add_near(spots, {u.x, u.y, z}, random_.uniform(0, 1.5) * scale);
    }
    return spots;
  }

  // Spots on open ground to try: fresh ones, and as many beside those of the pool.
  std::vector<Point3> trials(const StationGroup& group) {
    std::vector<Point3> spots = around_locations(group, kTried * first_spots_);
    for (int i = 0; i < kTried * first_spots_; ++i) {
      const Point3& spot = group.spots[random_.below(group.spots.size())];
      add_near(spots, spot, square(random_.uniform()) * range_to_nearest(group, spot));
    }
    return spots;
  }

  void fill_first_pool(StationGroup& group) {
    if (!site.is_discrete())
      return group.add_spots(around_locations(group, first_spots_), kFirstShare);
    const std::vector<Point3>& sites = site.rules().candidates;
    const std::size_t count = std::min(sites.size(), static_cast<std::size_t>(first_spots_));
    std::vector<Point3> spots;
    for (std::size_t i = 0; i < count; ++i)
      if (const Point3& spot = sites[i * sites.size() / count]; !has_spot(group, spot))
        spots.push_back(spot);
    group.add_spots(spots, kFirstShare);
  }

  // Adds the best of these spots, if they come within `margin` of those that the group would take.
  void add_best_spots(StationGroup& group, const std::vector<Point3>& spots,
                      const std::vector<double>& values, double margin) {
    const std::vector<std::size_t> order = ranking(group.scores);
    const double level = group.scores[order[rank_of(group.size() - 1)]] - margin;
    std::vector<Point3> more;
    std::vector<double> spacings;
    for (const std::size_t i : ranking(values)) {
      if (more.size() >= kTaken * first_spots_ || values[i] < level) break;
      bool is_crowded = false;
      for (std::size_t j = 0; j < more.size() && !is_crowded; ++j)
        is_crowded = squared_distance(spots[i], more[j]) < square(spacings[j]);
      if (is_crowded || has_spot(group, spots[i])) continue;
      more.push_back(spots[i]);
      spacings.push_back(site.is_discrete() ? 0 : kSpacing * range_to_nearest(group, spots[i]));
    }
    // The placement's own spots come first. They always stay, since they keep the fit bounded.
    std::vector<bool> is_kept(order.size());
    for (std::size_t i = 0; i < order.size(); ++i)
      is_kept[order[i]] = order[i] < group.size() || i + more.size() < most_spots_;
    group.keep_spots(is_kept);
    group.add_spots(more, kNewShare);
  }

  const double round_work_;
  double first_spots_, most_spots_;  // of each group
  Random random_{0};
};

}  // namespace

bool can_cap(const Relaxation& problem, double work) {
  return problem.form != TraceForm::kOfMeanInformation && !problem.groups.empty() &&
         affordable_spots(problem, work) >= kLeastSpotsPerGroup;
}

double capped_bound(Relaxation start, double guess, double work) {
  return CappedBound(std::move(start), work).run(guess);
}

}  // namespace pyplace
