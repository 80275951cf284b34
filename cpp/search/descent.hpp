// Follows a smooth objective's gradient to a local optimum on open ground.
#pragma once

#include <map>
#include <memory>

#include "base/quasi_newton.hpp"
#include "search/context.hpp"
#include "search/plan.hpp"

namespace pyplace {

// A descent runs in stages. The rules enter as a penalty that is stiffer in each, the objective's
// kinks get sharper, and whatever still breaks a rule at the end is repaired.
class Descent : SearchContext {
 public:
  explicit Descent(const SearchContext&);

  // It may give up, and return no plan, once the optimum cannot cost less than `cutoff`.
  Plan run(Placement start, double cutoff, double tolerance);

 private:
  // How the descents ended whose first stage reached one placement. Many reach the same one, and
  // the later stages are most of their work.
  struct Outcome {
    Point2 position_sum;  // the same for any order of the stations
    double least_cost;
  };
  Outcome& outcome_of(const Placement&, double cost, double tolerance);
  void start_from(const Placement&);
  bool minimise(const QuasiNewton::Function&, double cutoff, double tolerance);

  // The variables are each free station's x and y, and then the azimuths and the heights that the
  // search chooses.
  std::vector<std::size_t> rising_;  // the stations with such heights
  QuasiNewton::Vector x_, lengths_, first_diagonal_;
  std::unique_ptr<InverseHessian> inverse_hessian_;
  QuasiNewton method_{*inverse_hessian_};
  std::vector<Slope> slopes_;
  std::multimap<double, Outcome> outcomes_;  // by the first stage's cost
};

// The range to the nearest location. A station's value changes markedly over that distance.
double nearest_range(const Scene&, const Site&, const Station&);

}  // namespace pyplace
