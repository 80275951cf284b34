// The largest tr J_k^-1, approached from below by power means.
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
  TraceForm trace_form() const override { return TraceForm::kMaximum; }
  bool is_rugged() const override { return true; }
  int last_stage() const override { return std::size(kSquarings) - 1; }

 private:
  Combined combine(const double* traces, double* scratch) const override {
    const int squarings = kSquarings[stage()];
    const double worst = kernels_.maximum(locations_.all(), traces);
    const PowerSums sums = kernels_.powers(locations_.all(), traces, 1 / worst, squarings, scratch);
    const double log_worst = std::log(worst);
    const double cost = log_worst + std::log(sums.upper / locations_.size()) / (1 << squarings);
    // A minimum of the power mean also minimises the mean weighted by the shares, and no
    // weighted mean exceeds the maximum.
    const double floor = log_worst + std::log(sums.upper / sums.lower);
    return {{worst, cost, floor, worst}, scratch, 1 / (worst * sums.upper)};
  }
};

const bool registered = register_objective<Worst>("worst");

}  // namespace
}  // namespace pyplace
