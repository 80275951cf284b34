// Receivers that turn one trial's echoes into a position.
#pragma once

#include <memory>

#include "echo.hpp"
#include "scene.hpp"

namespace pyplace {

// What was drawn for one trial. An estimator uses it only to draw the echoes, and to learn the
// height where that is known.
struct Trial {
  std::size_t location;
  Point3 target;
  std::vector<double> ranges;       // by station
  std::vector<Complex> amplitudes;  // by station; the square of each is the echo's SNR
};

class Estimator {
 public:
  virtual ~Estimator() = default;
  virtual Point3 estimate(const Trial&, Random&) = 0;
};

// The mean of the exact posterior over the listed locations.
std::unique_ptr<Estimator> make_mean_estimator(const Scene&, const Placement&, bool steady);

// The most probable point, for a receiver that expects Rayleigh reflections.
std::unique_ptr<Estimator> make_map_estimator(const Scene&, const Placement&);

}  // namespace pyplace
