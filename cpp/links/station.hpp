#pragma once

#include "base/geometry.hpp"

namespace pyplace {

// With a = station - location and d = |a|^2, it adds (w / d^4 + v / d^3) a a^T to the information.
struct Station {
  double x, y, z, w, v;
};

struct StationSpan {
  const Station* data;
  std::size_t count;
};

}  // namespace pyplace
