// Breeds one placement from two.
#pragma once

#include "site/site.hpp"

namespace pyplace {

// The free stations, by height and then by radio. Among candidates, a height belongs to the site.
std::vector<std::size_t> free_by_rank(const Site&);

// The poses of one placement on one side of a random line, and the other's on the other side. The
// pose that had the lowest station gets the lowest, and so on. It may break any rule.
Placement crossed(const Site&, Random&, const Placement&, const Placement&);

}  // namespace pyplace
