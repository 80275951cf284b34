// The confusion objective: 1/2 sum over k < n of sqrt(p_k p_n) |u_k - u_n|^2 prod over m of B_mkn.
// The product can underflow, so it is kept as a logarithm.
#include <cmath>
#include <stdexcept>

#include "objectives/objective.hpp"
#include "sensors/echo.hpp"

namespace pyplace {
namespace {

constexpr double kTrigonometryWork = 15;  // the work of one sine, in links

class Confusion final : public Objective {
 public:
  Confusion(const Scene& scene, ThreadPool& pool, WorkMeter& meter)
      : Objective(scene, pool, meter) {
    if (!scene.has_plain_echoes()) throw std::invalid_argument("confusion needs plain echoes");
    const Points& u = scene.locations;
    for (std::size_t k = 0; k < u.size(); ++k) {
      for (std::size_t n = k + 1; n < u.size(); ++n) {
        const double apart =
            squared_ground_distance(u[k], u[n]) + scene.vertical() * square(u[k].z - u[n].z);
        const double stake = 0.5 * std::sqrt(u.weight(k) * u.weight(n)) * apart;
        if (stake > 0) pairs_.push_back({k, n, std::log(stake)});
      }
    }
  }

  bool is_rugged() const override { return true; }

  Evaluation evaluate(const Placement& stations, Slope* slopes) override {
    sum_log_terms(stations, stations.size(), slopes != nullptr);
    const double cost = log_sum_exp(log_terms_), value = std::exp(cost);
    if (slopes) {
      std::fill(slopes, slopes + stations.size(), Slope{});
      for (std::size_t i = 0; i < pairs_.size(); ++i) {
        const double share = std::exp(log_terms_[i] - cost);
        for (std::size_t m = 0; m < stations.size(); ++m) {
          slopes[m].x += share * views_[m].slopes[i].x;
          slopes[m].y += share * views_[m].slopes[i].y;
          if (scene_.sensors[0].slopes_in_height)
            slopes[m].azimuth += share * views_[m].slopes[i].z;
        }
      }
    }
    return {value, cost, cost, value};
  }

  void rank_moves(const Placement& stations, std::size_t m, const Placement& moves,
                  std::vector<double>& costs) override {
    sum_log_terms(stations, m, false);
    View& view = views_[m];
    costs.clear();
    for (const Station& moved : moves) {
      look(moved, scene_.subcarriers[m], false, view);
      for (std::size_t i = 0; i < pairs_.size(); ++i) view.log_overlaps[i] += log_terms_[i];
      costs.push_back(log_sum_exp(view.log_overlaps));
      meter_.add_work(work(m));
    }
  }

 private:
  struct Pair {
    std::size_t k, n;
    double log_stake;
  };
  struct Echo {
    double range, snr, half_log;  // half_log = log(1 + snr) / 2
    Point3 outward;               // d range / d station
    double falloff, share;        // -d log(snr) / d range, and snr / (1 + snr)
  };
  // One station's log B for every pair, and its slope in the station's position.
  struct View {
    std::vector<Echo> echoes;
    std::vector<double> log_overlaps;
    std::vector<Point3> slopes;
  };

  static double log_sum_exp(const std::vector<double>& logs) {
    if (logs.empty()) return -kInfinity;
    const double most = *std::max_element(logs.begin(), logs.end());
    double sum = 0;
    for (const double log : logs) sum += std::exp(log - most);
    return most + std::log(sum);
  }

  double work(std::size_t m) const {
    return kTrigonometryWork * (pairs_.size() + 1) * scene_.subcarriers[m].cost();
  }

  // B = sqrt((1 + a)(1 + b)) / (1 + (a + b) / 2 + a b (1 - |R|^2) / 4), for SNRs a and b.
  void look(const Station& station, const Subcarriers& subcarriers, bool sloped, View& view) const {
    for (std::size_t k = 0; k < view.echoes.size(); ++k) {
      const Point3 u = scene_.locations[k];
      const double d = squared_distance(station, u) + 1e-30, range = std::sqrt(d);
      const double snr = echo_snr(scene_.echo_gain(), d);
      Echo& echo = view.echoes[k];
      echo.range = range, echo.snr = snr, echo.half_log = 0.5 * std::log(1 + snr);
      if (!sloped) continue;
      const double inverse = 1 / range;
      echo.outward = {(station.x - u.x) * inverse, (station.y - u.y) * inverse,
                      (station.z - u.z) * inverse};
      echo.falloff = kPathLossExponent * inverse, echo.share = snr / (1 + snr);
    }
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      const Echo &a = view.echoes[pairs_[i].k], &b = view.echoes[pairs_[i].n];
      const Subcarriers::Contrast contrast = subcarriers.contrast(a.range - b.range);
      const double both = 0.25 * a.snr * b.snr;
      const double below = 1 + 0.5 * (a.snr + b.snr) + both * contrast.value;
      view.log_overlaps[i] = a.half_log + b.half_log - std::log(below);
      if (!sloped) continue;
      const double inverse = 1 / below;
      const auto by_range = [&](const Echo& e) {
        return e.falloff * ((0.5 * e.snr + both * contrast.value) * inverse - 0.5 * e.share);
      };
      const double by_difference = -both * contrast.slope * inverse;
      const double along_a = by_range(a) + by_difference, along_b = by_range(b) - by_difference;
      view.slopes[i] = {along_a * a.outward.x + along_b * b.outward.x,
                        along_a * a.outward.y + along_b * b.outward.y,
                        along_a * a.outward.z + along_b * b.outward.z};
    }
  }

  void sum_log_terms(const Placement& stations, std::size_t left_out, bool sloped) {
    if (views_.empty()) {
      views_.assign(stations.size(),
                    {std::vector<Echo>(scene_.locations.size()), std::vector<double>(pairs_.size()),
                     std::vector<Point3>(pairs_.size())});
    }
    double total_work = 0;
    for (std::size_t m = 0; m < stations.size(); ++m) total_work += work(m);
    pool_.run(stations.size(), total_work, [&](std::size_t m) {
      if (m != left_out) look(stations[m], scene_.subcarriers[m], sloped, views_[m]);
    });
    log_terms_.resize(pairs_.size());
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      log_terms_[i] = pairs_[i].log_stake;
      for (std::size_t m = 0; m < stations.size(); ++m)
        if (m != left_out) log_terms_[i] += views_[m].log_overlaps[i];
    }
    meter_.add_work(total_work);
  }

  std::vector<Pair> pairs_;
  std::vector<View> views_;
  std::vector<double> log_terms_;
};

const bool registered = register_objective<Confusion>("confusion");

}  // namespace
}  // namespace pyplace
