// The sum of p_k tr J_k^-1.
#include <cmath>

#include "objectives/trace_objective.hpp"

namespace pyplace {
namespace {

class Expected final : public PerLocationObjective {
 public:
  using PerLocationObjective::PerLocationObjective;
  TraceForm trace_form() const override { return TraceForm::kMean; }

 private:
  Combined combine(const double* traces, double*) const override {
    const double value = kernels_.weighted_sum(locations_.all(), traces), cost = std::log(value);
    return {{value, cost, cost, value}, locations_.all().weight, 1 / value};
  }
};

const bool registered = register_objective<Expected>("expected");

}  // namespace
}  // namespace pyplace
