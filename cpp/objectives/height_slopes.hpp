// Adds each station's height to an objective's gradient.
#pragma once

#include "objectives/objective.hpp"

namespace pyplace {

// The objective of this name, whose slopes also have their z. They take twice as long.
std::unique_ptr<Objective> with_height_slopes(const std::string& name, const Scene&, ThreadPool&,
                                              WorkMeter&);

}  // namespace pyplace
