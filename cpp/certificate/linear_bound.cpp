// For any symmetric C_k and weights q_k, Cauchy-Schwarz gives
//   sum q_k tr J_k^-1 >= (sum q_k tr C_k)^2 / sum q_k <C_k^2, J_k>,
// and likewise for the PCRB with one C and the prior added below the line. The denominator is a
// sum over stations, so each station's share can be bounded on its own. Every choice of C gives a
// valid bound. The best is the inverse information of the relaxed problem, which is solved here by
// reweighting a growing pool of spots.
#include <cmath>
#include <utility>

#include "certificate/relaxation.hpp"

namespace pyplace {
namespace {

constexpr int kRounds = 10, kStepsPerRound = 150;
// How tightly a station's best score is bounded: at best, at worst, and in the first round.
constexpr double kPeakTolerance = 1e-4, kLoosestTolerance = 0.01, kFirstTolerance = 0.02;
// New spots together start with kNewShare. A spot is dropped under kIdleShare of an even split.
constexpr double kNewShare = 0.1, kIdleShare = 1e-4;
constexpr std::size_t kSpareCandidates = 16;  // These join the pool, beyond one per station.
// The exponents of the multiplicative steps. The least always lowers the objective, and larger ones
// are used for as long as they lower it too.
constexpr double kLeastPower = 0.5, kMostPower = 8, kPowerOfLocations = 0.25;

class LinearBound : Relaxation {
 public:
  explicit LinearBound(Relaxation start)
      : Relaxation(std::move(start)), traces_(locations.padded_size()) {
    g_.fit(locations, kMatrixColumns);
  }

  Bracket run(double work) {
    double best = 0, placed = 0;
    for (int round = 0; round < kRounds; ++round) {
      // The first round judges the placement as it stands; later ones, the relaxed optimum.
      if (round > 0) reweight(meter.work() + work / (3 * kRounds));
      const double relaxed = choose_dual();
      if (round == 0) placed = form == TraceForm::kMaximum ? worst_trace() : relaxed;
      const double bound =
          bound_from_dual(work / 5, round == 0 ? kFirstTolerance : tolerance(placed, relaxed));
      if (bound > best) best = bound;
      const bool tight = round > 0 && relaxed - best < 3 * tolerance(placed, relaxed) * relaxed;
      if (is_spent() || tight || meter.work() > work) break;
    }
    return {best * (1 - kRounding), placed};
  }

 private:
  // The wider the gap between the placement and the relaxed optimum, the less precision is useful.
  static double tolerance(double placed, double relaxed) {
    return std::clamp(0.01 * (placed / relaxed - 1), kPeakTolerance, kLoosestTolerance);
  }

  Score score() { return score_with(g_.span(), false); }

  double worst_trace() const { return trace_kernels.maximum(locations.all(), traces_.data()); }

  // Sets C to the inverse information of the pool, and returns the pool's own objective.
  double choose_dual() {
    fill_information(split_stations(/*is_capped=*/false), g_.span());
    if (form == TraceForm::kOfMeanInformation) {
      const auto mean = [&](std::size_t i) {
        return trace_kernels.weighted_sum(locations.all(), g_.column(i));
      };
      const Matrix3 observed{mean(0), mean(1), mean(2), mean(3), mean(4), mean(5)};
      const Matrix3 c = inverse(observed + scene.prior, scene.vertical());
      const Matrix3 g = raised(product(c, c), scene.vertical());
      for (std::size_t k = 0; k < locations.padded_size(); ++k) g_.set_matrix(k, g);
      prior_share_ = inner(g, scene.prior);
      return numerator_ = trace(c);
    }
    trace_kernels.invert(locations.all(), g_.span(), {}, scene.vertical(), traces_.data());
    for (std::size_t k = 0; k < locations.padded_size(); ++k)
      g_.set_matrix(k, raised(g_.matrix(k), scene.vertical()));
    return numerator_ = trace_kernels.weighted_sum(score().locations, traces_.data());
  }

  // Multiplicative steps towards the relaxed optimum: spots that score above their group's mean
  // gain share. For `worst`, so do the weights of the locations that fare worst.
  void reweight(double last_work) {
    double power = kLeastPower, previous = kInfinity;
    for (int step = 0; step < kStepsPerRound && meter.work() < last_work && !meter.expired();
         ++step) {
      const double relaxed = choose_dual();
      if (form == TraceForm::kMaximum) {
        scale_by(weights.data(), traces_.data(), locations.size(), kPowerOfLocations);
      } else {
        power = relaxed <= previous ? smaller(1.1 * power, kMostPower)
                                    : larger(0.3 * power, kLeastPower);
        previous = relaxed;
      }
      for (StationGroup& group : groups) {
        group.scores = scores(score(), group.weakest, group.spots);
        scale_by(group.shares.data(), group.scores.data(), group.shares.size(), power);
      }
    }
    for (StationGroup& group : groups) {
      std::vector<bool> is_used;
      for (const double share : group.shares)
        is_used.push_back(share * group.spots.size() > kIdleShare);
      group.keep_spots(is_used);
    }
  }

  static void scale_by(double* shares, const double* by, std::size_t count, double power) {
    const double most = *std::max_element(by, by + count);
    if (!(most > 0 && most < kInfinity)) return;
    double sum = 0;
    for (std::size_t i = 0; i < count; ++i)
      sum += shares[i] = shares[i] * std::pow(larger(by[i], 0.0) / most, power) + 1e-30;
    for (std::size_t i = 0; i < count; ++i) shares[i] /= sum;
  }

  double bound_from_dual(double work, double peak_tolerance) {
    const Score f = score();
    double denominator = prior_share_ + fixed_score(f);
    for (StationGroup& group : groups) {
      if (site.is_discrete()) {
        denominator += best_candidates(group);
        continue;
      }
      const Peak peak = bound_peak(f, group.weakest, peak_tolerance, work / groups.size());
      denominator += group.total_strength() * peak.upper_bound;
      group.add_spots(peak.spots, kNewShare);
    }
    return numerator_ * numerator_ / denominator;
  }

  // Each site serves once, so the strongest radio takes the best, and so on down.
  double best_candidates(StationGroup& group) {
    const std::vector<Point3>& sites = site.rules().candidates;
    const std::vector<double> values = scores(score(), group.weakest, sites);
    const std::vector<std::size_t> order = ranking(values);
    double sum = 0;
    std::vector<Point3> spots;
    for (std::size_t i = 0; i < std::min(order.size(), group.size() + kSpareCandidates); ++i) {
      if (i < group.size()) sum += group.strengths[i] * values[order[i]];
      spots.push_back(sites[order[i]]);
    }
    group.add_spots(spots, kNewShare);
    return sum;
  }

  Column traces_;
  Columns g_;
  double numerator_ = 0, prior_share_ = 0;
};

}  // namespace

Bracket linear_bound(Relaxation start, double work) {
  return LinearBound(std::move(start)).run(work);
}

}  // namespace pyplace
