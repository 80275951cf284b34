// A few neighbours look for new spots together, with the rest held still. Two stations that share
// out the views from one roof can rarely find a better division one at a time.
#pragma once

#include <vector>

#include "search/sweeper.hpp"

namespace pyplace {

class Regrouping {
 public:
  Regrouping(const Site& site, Objective& objective, Proposals& proposals, Sweeper& sweeper,
             Random& random)
      : site_(site),
        objective_(objective),
        proposals_(proposals),
        sweeper_(sweeper),
        random_(random) {}

  // Whether there are so many free stations that a group leaves some out.
  bool is_useful() const;
  // The best of a few tries, cooled between these temperatures. Empty if each only came back.
  Placement regrouped(const Placement&, double hot, double cold);

 private:
  using Group = std::vector<std::size_t>;

  Group any_group(const Placement&);
  bool has_left(const Placement& before, const Placement& after, const Group&) const;

  const Site& site_;
  Objective& objective_;
  Proposals& proposals_;
  Sweeper& sweeper_;
  Random& random_;
};

}  // namespace pyplace
