// The largest tr J_k^-1, approached from below by power means. Under a wide prior, each component
// counts with its mean of that trace.
#include <cmath>
#include <iterator>

#include "objectives/trace_objective.hpp"

namespace pyplace {
namespace {

// At each stage, the order of the power mean is 2 raised to this number.
constexpr int kSquarings[] = {3, 7, 11, 16, 21};

class Worst final : public PerLocationObjective {
 public:
  using PerLocationObjective::PerLocationObjective;
  // A bound on the worst point of a component is none on its mean, but one on the whole mean is.
  TraceForm trace_form() const override {
    return scene_.is_wide() ? TraceForm::kMean : TraceForm::kMaximum;
  }
  bool is_rugged() const override { return true; }
  int last_stage() const override { return std::size(kSquarings) - 1; }

 private:
  Combined combine(const double* traces, double* scratch) const override {
    if (!scene_.is_wide()) return power_mean(locations_, traces, scratch);
    const Points& means = scene_.components.means;
    const std::vector<std::uint32_t>& owners = scene_.components.owners;
    const auto share = [&](std::size_t i) {
      return locations_.weight(i) / means.weight(owners[i]);
    };
    Column own(means.padded_size());
    for (std::size_t i = 0; i < owners.size(); ++i) own[owners[i]] += share(i) * traces[i];
    Combined combined = power_mean(means, own.data(), own.data());
    for (std::size_t i = 0; i < locations_.padded_size(); ++i)
      scratch[i] = i < owners.size() ? share(i) * own[owners[i]] : 0;
    combined.shares = scratch;
    return combined;
  }

  Combined power_mean(const Points& points, const double* traces, double* scratch) const {
    const int squarings = kSquarings[stage()];
    const double worst = kernels_.maximum(points.all(), traces);
    const PowerSums sums = kernels_.powers(points.all(), traces, 1 / worst, squarings, scratch);
    const double log_worst = std::log(worst);
    const double cost = log_worst + std::log(sums.upper / points.size()) / (1 << squarings);
    // A minimum of the power mean also minimises the mean weighted by the shares, and no
    // weighted mean exceeds the maximum.
    const double floor = log_worst + std::log(sums.upper / sums.lower);
    return {{worst, cost, floor, worst}, scratch, 1 / (worst * sums.upper)};
  }
};

const bool registered = register_objective<Worst>("worst");

}  // namespace
}  // namespace pyplace
