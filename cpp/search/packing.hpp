// Looks for any placement within the rules, however poor, on a site that may be too full for one.
#pragma once

#include <cstdint>

#include "base/work_meter.hpp"
#include "site/site.hpp"

namespace pyplace {

// Returns no stations if it finds none. Its work is bounded, to a fraction of a second. Once the
// time limit has passed, it makes only its first attempt. Every caller tries the seed 0 first, so
// that a search can place as many stations as a check beforehand could.
Placement pack_stations(const Site&, std::uint64_t seed, WorkMeter&);

}  // namespace pyplace
