// For any symmetric C_k and weights q_k, Cauchy-Schwarz gives
//   sum q_k tr J_k^-1 >= (sum q_k tr C_k)^2 / sum q_k <C_k^2, J_k>,
// and likewise for the PCRB with one C and the prior added below the line. The denominator is a
// sum over stations, so each station's share can be bounded on its own. Every choice of C gives a
// valid bound. The best is the inverse information of a relaxed problem in which a station may be
// split over many spots, and that problem is solved here by reweighting a growing pool of spots.
#include "certificate/certificate.hpp"

#include <cmath>
#include <functional>
#include <numeric>
#include <stdexcept>

#include "certificate/peak.hpp"
#include "objectives/trace_kernels.hpp"

namespace pyplace {
namespace {

constexpr double kWorkBudget = 2e9;  // a second or two
constexpr int kRounds = 10, kStepsPerRound = 150;
// How near to its maximum a peak is bounded: at best, at worst, and in the first round.
constexpr double kPeakTolerance = 1e-4, kLoosestTolerance = 0.01, kFirstTolerance = 0.02;
constexpr double kLeastBoxes = 200, kMostBoxes = 1e5;  // for one peak
constexpr double kRadioRatio = 1.05;  // Radios this alike share a peak, and loosen it no more.
// The share that new spots start with, and the part of an even share under which a spot is dropped.
constexpr double kNewShare = 0.1, kIdleShare = 1e-4;
constexpr std::size_t kSpareCandidates = 16;  // beyond one per station, that join the spots
// The exponents of the multiplicative steps. The least always descends, and larger ones are
// tried for as long as they do too.
constexpr double kLeastPower = 0.5, kMostPower = 8, kPowerOfLocations = 0.25;

// Free stations of one height and nearly one radio, which share a search for their peak.
struct StationGroup {
  Station weakest;
  std::vector<double> strengths;  // each member's v over the weakest's, which bounds its f
  std::vector<Point3> spots;
  std::vector<double> shares, scores;  // by spot; the shares sum to 1

  double mass() const { return std::accumulate(strengths.begin(), strengths.end(), 0.0); }
  Station at(const Point3& spot, double amount = 1) const {
    Station station = amplified(weakest, amount);
    move_to(station, spot);
    return station;
  }
  void add_spots(const std::vector<Point3>& more, double total_share) {
    if (more.empty()) return;
    for (double& share : shares) share *= 1 - total_share;
    spots.insert(spots.end(), more.begin(), more.end());
    shares.resize(spots.size(), total_share / more.size());
  }
  void drop_idle_spots() {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < spots.size(); ++i)
      if (shares[i] * spots.size() > kIdleShare) spots[kept] = spots[i], shares[kept++] = shares[i];
    spots.resize(kept), shares.resize(kept);
  }
};

class Certificate {
 public:
  Certificate(const Scene& scene, const Site& site, TraceForm form, const Placement& stations,
              ThreadPool& pool, WorkMeter& meter)
      : scene_(scene),
        site_(site),
        form_(form),
        pool_(pool),
        meter_(meter),
        locations_(scene.locations),
        fixed_(stations.begin(), stations.begin() + site.first_free()),
        weights_(locations_.all().weight, locations_.all().weight + locations_.padded_size()),
        traces_(locations_.padded_size()) {
    if (form == TraceForm::kMaximum)
      std::fill_n(weights_.begin(), locations_.size(), 1.0 / locations_.size());
    Placement free(stations.begin() + site.first_free(), stations.end());
    std::stable_sort(free.begin(), free.end(),
                     [](const Station& a, const Station& b) { return a.v < b.v; });
    for (const Station& s : free) {
      auto group = std::find_if(groups_.begin(), groups_.end(), [&](const StationGroup& other) {
        return (site.is_discrete() || other.weakest.z == s.z) &&
               s.v <= kRadioRatio * other.weakest.v;
      });
      if (group == groups_.end()) group = groups_.insert(group, StationGroup{s, {}, {}, {}, {}});
      group->strengths.insert(group->strengths.begin(), s.v > 0 ? s.v / group->weakest.v : 1);
      group->add_spots({position(s)}, 1.0 / group->strengths.size());
    }
  }

  double run(double effort) {
    const double budget = effort * kWorkBudget;
    double best = 0, placed = 0;
    for (int round = 0; round < kRounds; ++round) {
      // The first round judges the placement as it stands; later ones, the relaxed optimum.
      if (round > 0) reweight(meter_.work() + budget / (3 * kRounds));
      const double relaxed = choose_dual();
      if (round == 0) placed = form_ == TraceForm::kMaximum ? worst_trace() : relaxed;
      const double bound =
          bound_from_dual(budget / 5, round == 0 ? kFirstTolerance : tolerance(placed, relaxed));
      if (bound > best) best = bound;
      meter_.set_fraction(larger(meter_.work() / budget, (round + 1.0) / kRounds));
      const bool tight = round > 0 && relaxed - best < 3 * tolerance(placed, relaxed) * relaxed;
      if (tight || meter_.work() > budget || meter_.expired()) break;
    }
    return best * (1 - 1e-9);  // far more than the rounding of the sums
  }

 private:
  // A gap that the relaxation leaves anyway need not be chased to the last digit.
  static double tolerance(double placed, double relaxed) {
    return std::clamp(0.01 * (placed / relaxed - 1), kPeakTolerance, kLoosestTolerance);
  }

  LinearScore linear_score() {
    PointSpan weighted = locations_.all();
    weighted.weight = weights_.data();
    return {weighted, g_.span()};
  }

  double worst_trace() const { return kernels_.maximum(locations_.all(), traces_.data()); }

  // Sets C to the inverse information of the pool, and returns the pool's own objective.
  double choose_dual() {
    Placement relaxed_stations = fixed_;
    for (const StationGroup& group : groups_) {
      const double mass = group.mass();
      for (std::size_t i = 0; i < group.spots.size(); ++i)
        relaxed_stations.push_back(group.at(group.spots[i], mass * group.shares[i]));
    }
    meter_.add_work(0.5 * relaxed_stations.size() * locations_.padded_size() +
                    10.0 * locations_.size());
    // C^2 is raised by more than its rounding, so that G is never below it.
    const auto raised = [&](const Matrix3& g) {
      const double ridge = 1e-14 * trace(g);
      return g + Matrix3{ridge, 0, 0, ridge, 0, ridge * scene_.vertical()};
    };
    if (form_ == TraceForm::kOfMeanInformation) {
      const Matrix3 observed = scene_.links->weighted_information(scene_.sensor, locations_.all(),
                                                                  span(relaxed_stations));
      const Matrix3 c = inverse(observed + scene_.prior, scene_.vertical());
      const Matrix3 g = raised(product(c, c));
      g_.fit(locations_, kMatrixColumns);
      for (std::size_t k = 0; k < locations_.padded_size(); ++k) g_.set_matrix(k, g);
      prior_share_ = inner(g, scene_.prior);
      return numerator_ = trace(c);
    }
    fill_information(scene_, locations_, span(relaxed_stations), pool_, g_);
    kernels_.invert(locations_.all(), g_.span(), {}, scene_.vertical(), traces_.data());
    for (std::size_t k = 0; k < locations_.padded_size(); ++k)
      g_.set_matrix(k, raised(g_.matrix(k)));
    return numerator_ = kernels_.weighted_sum(linear_score().locations, traces_.data());
  }

  void score(const StationGroup& group, const std::vector<Point3>& spots,
             std::vector<double>& scores) {
    const LinearScore f = linear_score();
    scores.resize(spots.size());
    const double work = spots.size() * (0.6 * f.locations.end + 10);
    const std::size_t tasks = std::min<std::size_t>(spots.size(), 16);
    pool_.run(tasks, work, [&](std::size_t task) {
      for (std::size_t i = task; i < spots.size(); i += tasks)
        scores[i] = scene_.plain_echo->score(f.locations, group.at(spots[i]), f.g);
    });
    meter_.add_work(work);
  }

  // Multiplicative steps towards the relaxed optimum: spots that score above their group's mean
  // gain share. For `worst`, so do the weights of the locations that fare worst.
  void reweight(double last_work) {
    double power = kLeastPower, previous = kInfinity;
    for (int step = 0; step < kStepsPerRound && meter_.work() < last_work && !meter_.expired();
         ++step) {
      const double relaxed = choose_dual();
      if (form_ == TraceForm::kMaximum) {
        scale_by(weights_.data(), traces_.data(), locations_.size(), kPowerOfLocations);
      } else {
        power = relaxed <= previous ? smaller(1.1 * power, kMostPower)
                                    : larger(0.3 * power, kLeastPower);
        previous = relaxed;
      }
      for (StationGroup& group : groups_) {
        score(group, group.spots, group.scores);
        scale_by(group.shares.data(), group.scores.data(), group.shares.size(), power);
      }
    }
    for (StationGroup& group : groups_) group.drop_idle_spots();
  }

  static void scale_by(double* shares, const double* scores, std::size_t count, double power) {
    const double most = *std::max_element(scores, scores + count);
    if (!(most > 0 && most < kInfinity)) return;
    double sum = 0;
    for (std::size_t i = 0; i < count; ++i)
      sum += shares[i] = shares[i] * std::pow(larger(scores[i], 0.0) / most, power) + 1e-30;
    for (std::size_t i = 0; i < count; ++i) shares[i] /= sum;
  }

  double bound_from_dual(double work, double peak_tolerance) {
    const LinearScore f = linear_score();
    double denominator = prior_share_;
    for (const Station& station : fixed_)
      denominator += scene_.plain_echo->score(f.locations, station, f.g);
    for (StationGroup& group : groups_) {
      if (site_.is_discrete()) {
        denominator += best_candidates(group);
        continue;
      }
      const double boxes =
          std::clamp(work / groups_.size() / (2.5 * f.locations.end), kLeastBoxes, kMostBoxes);
      const Peak peak =
          bound_peak(scene_, site_, f, group.weakest, peak_tolerance, boxes, pool_, meter_);
      denominator += group.mass() * peak.upper_bound;
      group.add_spots(peak.spots, kNewShare);
    }
    return numerator_ * numerator_ / denominator;
  }

  // Each site serves once, so the strongest radio takes the best, and so on down.
  double best_candidates(StationGroup& group) {
    const std::vector<Point3>& sites = site_.rules().candidates;
    std::vector<double> scores;
    score(group, sites, scores);
    std::vector<std::size_t> order(sites.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return scores[a] > scores[b]; });
    double sum = 0;
    std::vector<Point3> spots;
    for (std::size_t i = 0; i < std::min(order.size(), group.strengths.size() + kSpareCandidates);
         ++i) {
      if (i < group.strengths.size()) sum += group.strengths[i] * scores[order[i]];
      spots.push_back(sites[order[i]]);
    }
    group.add_spots(spots, kNewShare);
    return sum;
  }

  const Scene& scene_;
  const Site& site_;
  const TraceKernels& kernels_ = kernels_for<TraceKernels>(scene_.instructions);
  TraceForm form_;
  ThreadPool& pool_;
  WorkMeter& meter_;
  const Points& locations_;
  Placement fixed_;
  std::vector<StationGroup> groups_;
  Column weights_, traces_;
  Columns g_;
  double numerator_ = 0, prior_share_ = 0;
};

}  // namespace

double lower_bound(const Scene& scene, const Site& site, const Objective& objective,
                   const Placement& stations, double effort, ThreadPool& pool, WorkMeter& meter) {
  if (objective.trace_form() == TraceForm::kNone || !scene.has_plain_echoes())
    throw std::invalid_argument("this objective or sensor has no certificate");
  return Certificate(scene, site, objective.trace_form(), stations, pool, meter).run(effort);
}

}  // namespace pyplace
