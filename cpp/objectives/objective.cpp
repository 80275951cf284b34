// The objectives that are traces of inverse information: pcrb, expected and worst.
#include "objectives/objective.hpp"

#include <cmath>

namespace pyplace {
namespace {

// What a call costs besides its pairs, for each station.
constexpr double kStationOverhead = 40;

class TraceObjective : public Objective {
 public:
  TraceObjective(const Scene& scene, ThreadPool& pool, WorkMeter& meter)
      : scene_(scene),
        locations_(scene.locations),
        kernels_(*scene.kernels),
        pool_(pool),
        meter_(meter) {}

 protected:
  template <class Task>
  void for_chunks(const Points& points, std::size_t stations, const Task& task) {
    const double pairs = 1.0 * points.padded_size() * stations;
    pool_.run(points.chunk_count(), pairs, [&](std::size_t c) { task(c, points.chunk(c)); });
    meter_.add_work(0.5 * (pairs + kStationOverhead * stations));
  }

  // slopes = scale * the sum over chunks of what `kernel(chunk, out)` writes
  template <class Kernel>
  void sum_slopes(std::size_t count, double scale, Point2* slopes, const Kernel& kernel) {
    partial_slopes_.resize(count * locations_.chunk_count());
    for_chunks(locations_, count,
               [&](std::size_t c, PointSpan chunk) { kernel(chunk, &partial_slopes_[c * count]); });
    for (std::size_t m = 0; m < count; ++m) {
      Point2 sum{};
      for (std::size_t i = m; i < partial_slopes_.size(); i += count)
        sum.x += partial_slopes_[i].x, sum.y += partial_slopes_[i].y;
      slopes[m] = {sum.x * scale, sum.y * scale};
    }
  }

  const Placement& without(const Placement& stations, std::size_t m) {
    others_ = stations;
    others_.erase(others_.begin() + m);
    return others_;
  }

  const Scene& scene_;
  const Points& locations_;
  const Kernels& kernels_;
  ThreadPool& pool_;
  WorkMeter& meter_;
  Matrices matrices_;
  Column traces_;

 private:
  std::vector<Point2> partial_slopes_;
  Placement others_;
};

class Pcrb final : public TraceObjective {
 public:
  using TraceObjective::TraceObjective;

  // The cost is log(value / gain), where gain is what the stations take off the prior's own
  // bound. Unlike log(value), it stays steep when the prior outweighs the echoes.
  Evaluation evaluate(const Placement& stations, Point2* slopes) override {
    // One pass does less arithmetic than two, but has more sums to close for each station.
    const bool one_pass = slopes && locations_.size() >= 200;
    const Matrix3 observed = one_pass ? gather_moments(stations) : observed_information(stations);
    const Matrix3 c = inverse(observed + scene_.prior, scene_.vertical());
    const double value = trace(c);
    // tr F_P^-1 - tr F^-1 = tr(F_P^-1 J F^-1), which does not cancel.
    const Matrix3 both = scaled(product(prior_inverse_, c) + product(c, prior_inverse_), 0.5);
    const double gain = larger(inner(observed, both), 1e-200);
    const double cost_per_value = 1 / value + 1 / gain, cost = std::log(value / gain);
    const Matrix3 g = product(c, c);
    if (one_pass) {
      for (std::size_t m = 0; m < stations.size(); ++m) {
        const auto& [a, second, third_x, third_y] = moments_[m];
        slopes[m] = {
            2 * cost_per_value * (inner(g, third_x) - g.xx * a.x - g.xy * a.y - g.xz * a.z),
            2 * cost_per_value * (inner(g, third_y) - g.xy * a.x - g.yy * a.y - g.yz * a.z)};
      }
    } else if (slopes) {
      sum_slopes(stations.size(), -cost_per_value, slopes, [&](PointSpan chunk, Point2* out) {
        kernels_.shared_slopes(chunk, span(stations), g, out);
      });
    }
    return {value, cost, cost, 1 / cost_per_value};
  }

  // A term is symmetric in its two ends, so the kernel can run across the spots instead.
  void rank_spots(const Placement& stations, std::size_t m, const std::vector<Point3>& spots,
                  std::vector<double>& costs) override {
    const Matrix3 base = observed_information(without(stations, m)) + scene_.prior;
    sources_.resize(locations_.size());
    for (std::size_t k = 0; k < sources_.size(); ++k) {
      const Point3 u = locations_[k];
      const double p = locations_.weight(k);
      sources_[k] = {u.x, u.y, u.z, p * stations[m].w, p * stations[m].v};
    }
    spots_.assign(spots, {}, sources_.size() > 1000 ? 2 * kPadding : 256);
    matrices_.fit(spots_);
    traces_.resize(spots_.padded_size());
    const MatrixField field = matrices_.field();
    for_chunks(spots_, sources_.size(), [&](std::size_t, PointSpan chunk) {
      kernels_.information(chunk, span(sources_), field);
      kernels_.invert(chunk, field, base, scene_.vertical(), traces_.data());
    });
    costs.assign(traces_.begin(), traces_.begin() + spots.size());
  }

 private:
  Matrix3 observed_information(const Placement& stations) {
    partial_sums_.resize(locations_.chunk_count());
    for_chunks(locations_, stations.size(), [&](std::size_t c, PointSpan chunk) {
      partial_sums_[c] = kernels_.weighted_information(chunk, span(stations));
    });
    Matrix3 sum{};
    for (const Matrix3& part : partial_sums_) sum = sum + part;
    return sum;
  }

  // Each task is one station, so that threads exchange only the finished sums.
  Matrix3 gather_moments(const Placement& stations) {
    moments_.resize(stations.size());
    const double pairs = 1.0 * locations_.padded_size() * stations.size();
    pool_.run(stations.size(), pairs, [&](std::size_t m) {
      moments_[m] = kernels_.moments(locations_.all(), stations[m]);
    });
    meter_.add_work(0.7 * pairs + kStationOverhead * stations.size());
    Matrix3 sum{};
    for (const Moments& part : moments_) sum = sum + part.second;
    return sum;
  }

  std::vector<Moments> moments_;
  Matrix3 prior_inverse_ = inverse(scene_.prior, scene_.vertical());
  std::vector<Matrix3> partial_sums_;
  Placement sources_;
  Points spots_;
};

// Combines each location's own tr J_k^-1.
class PerLocation : public TraceObjective {
 public:
  using TraceObjective::TraceObjective;

  Evaluation evaluate(const Placement& stations, Point2* slopes) override {
    matrices_.fit(locations_);
    traces_.resize(locations_.padded_size());
    shares_.resize(locations_.padded_size());
    const MatrixField field = matrices_.field();
    for_chunks(locations_, stations.size() + 3, [&](std::size_t, PointSpan chunk) {
      kernels_.information(chunk, span(stations), field);
      kernels_.invert(chunk, field, Matrix3{}, scene_.vertical(), traces_.data());
    });
    const Combined combined = combine(traces_.data(), shares_.data());
    if (slopes) {
      sum_slopes(stations.size(), -combined.scale, slopes, [&](PointSpan chunk, Point2* out) {
        chunk.weight = combined.shares;
        kernels_.slopes(chunk, span(stations), field, out);
      });
    }
    return combined.evaluation;
  }

  void rank_spots(const Placement& stations, std::size_t m, const std::vector<Point3>& spots,
                  std::vector<double>& costs) override {
    fill_information(kernels_, locations_, without(stations, m), pool_, matrices_);
    const MatrixField field = matrices_.field();
    const std::size_t padded = locations_.padded_size();
    const std::size_t tasks = padded * spots.size() < 16'000 ? 1 : kRankingTasks;
    scratch_.resize(tasks * padded);
    costs.resize(spots.size());
    const double work = spots.size() * (1.5 * padded + kStationOverhead);
    pool_.run(tasks, work, [&](std::size_t task) {
      double* traces = &scratch_[task * padded];
      for (std::size_t i = task; i < spots.size(); i += tasks) {
        const Station moved{spots[i].x, spots[i].y, spots[i].z, stations[m].w, stations[m].v};
        kernels_.traces_with(locations_.all(), field, moved, scene_.vertical(), traces);
        costs[i] = combine(traces, traces).evaluation.cost;
      }
    });
    meter_.add_work(work);
  }

 protected:
  // d cost / d traces[k] = scale * shares[k]
  struct Combined {
    Evaluation evaluation;
    const double* shares;
    double scale;
  };
  virtual Combined combine(const double* traces, double* scratch) const = 0;

 private:
  static constexpr std::size_t kRankingTasks = 8;
  Column shares_, scratch_;
};

class Expected final : public PerLocation {
 public:
  using PerLocation::PerLocation;

 private:
  Combined combine(const double* traces, double*) const override {
    const double value = kernels_.weighted_sum(locations_.all(), traces), cost = std::log(value);
    return {{value, cost, cost, value}, locations_.all().weight, 1 / value};
  }
};

// The maximum is approached from below by power means.
class Worst final : public PerLocation {
 public:
  using PerLocation::PerLocation;
  int last_stage() const override { return 4; }
  void set_stage(int stage) override { squarings_ = kSquarings[stage]; }

 private:
  static constexpr int kSquarings[] = {3, 7, 11, 16, 21};

  Combined combine(const double* traces, double* scratch) const override {
    const double worst = kernels_.maximum(locations_.all(), traces);
    const PowerSums sums =
        kernels_.powers(locations_.all(), traces, 1 / worst, squarings_, scratch);
    const double log_worst = std::log(worst);
    const double cost = log_worst + std::log(sums.upper / locations_.size()) / (1 << squarings_);
    // A minimum of the power mean also minimises the mean weighted by the shares, and no
    // weighted mean exceeds the maximum.
    const double floor = log_worst + std::log(sums.upper / sums.lower);
    return {{worst, cost, floor, worst}, scratch, 1 / (worst * sums.upper)};
  }

  int squarings_ = kSquarings[4];
};

}  // namespace

std::unique_ptr<Objective> make_objective(ObjectiveKind kind, const Scene& scene, ThreadPool& pool,
                                          WorkMeter& meter) {
  if (kind == ObjectiveKind::kPcrb) return std::make_unique<Pcrb>(scene, pool, meter);
  if (kind == ObjectiveKind::kExpected) return std::make_unique<Expected>(scene, pool, meter);
  if (kind == ObjectiveKind::kWorst) return std::make_unique<Worst>(scene, pool, meter);
  return make_confusion(scene, pool, meter);
}

}  // namespace pyplace
