// Which unlike stations should trade spots. A plain swap often loses a path that a small step would
// win back, so each station is first fitted to each other's spot, with the rest held still.
#pragma once

#include <vector>

#include "objectives/objective.hpp"
#include "search/proposals.hpp"

namespace pyplace {

class Reordering {
 public:
  Reordering(const Site& site, Objective& objective, Proposals& proposals, Random& random,
             WorkMeter& meter)
      : site_(site), objective_(objective), proposals_(proposals), random_(random), meter_(meter) {}

  // Two or three stations trade spots, in one of the ways that promise most. Empty if there is
  // none within the rules.
  Placement traded(const Placement&);

 private:
  struct Fit {
    Station station;
    double cost = kInfinity;
  };

  std::vector<Fit> fits_to(const Placement&, std::size_t m);

  const Site& site_;
  Objective& objective_;
  Proposals& proposals_;
  Random& random_;
  WorkMeter& meter_;
  std::vector<std::size_t> traders_;
};

}  // namespace pyplace
