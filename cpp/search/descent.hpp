// Follows a smooth objective's slopes to a local optimum on open ground.
#pragma once

#include "search/bfgs.hpp"
#include "search/plan.hpp"
#include "site/site.hpp"

namespace pyplace {

// The range to the nearest location, over which a station's worth changes markedly.
double nearest_range(const Scene&, const Site&, const Station&);

class Descent {
 public:
  Descent(const Scene& scene, const Site& site, Objective& objective, WorkMeter& meter)
      : scene_(scene), site_(site), objective_(objective), meter_(meter) {}

  // It may give up, with no plan, once the optimum cannot cost less than `cutoff`.
  Plan run(Placement start, double cutoff, double tolerance);

 private:
  const Scene& scene_;
  const Site& site_;
  Objective& objective_;
  WorkMeter& meter_;
  Bfgs bfgs_;
  Bfgs::Vector x_, lengths_, unused_;
  std::vector<Slope> slopes_;
};

}  // namespace pyplace
