// How far a look has come towards a fix, where stations of several kinds hear it.
//
// With one kind, that is the number heard so far. With several it is a state, and each further
// station that hears moves the look to the next. Sets of stations that need the same further ones
// share a state, so a radar, a camera and a direction finder have just five.
#pragma once

#include <vector>

#include "sensors/fix_rule.hpp"

namespace pyplace {

// State 0 has heard nothing, and the last is a fix. A move never leads to a lower state. Where
// stations pair, one that is heard only through its pairs counts as one more kind, after the rest.
struct FixStates {
  std::vector<std::size_t> next;  // by kind, and then by state
  std::vector<double> progress;   // by state, from 0 to 1

  FixStates() = default;
  FixStates(const std::vector<Sensor>&, bool known_height, const Goal&);
};

}  // namespace pyplace
