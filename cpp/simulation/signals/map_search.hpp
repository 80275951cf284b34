// The most probable point, for a receiver that expects Rayleigh reflections: a best-first search of
// cubes around each location, down to a fraction of the range resolution, and a climb from each of
// the most promising.
#pragma once

#include <optional>

#include "simulation/signals/likelihood.hpp"
#include "simulation/signals/mixture_density.hpp"
#include "simulation/signals/signal_trials.hpp"

namespace pyplace {

class MapSearch {
 public:
  MapSearch(const Scene&, const Placement&, std::vector<MatchedFilter>&);

  // Searches on the echoes that the filters now hold. The true height is used only where it is
  // known.
  Estimate run(double true_height);

 private:
  struct Cube {
    Point3 centre;
    double half_width;
    std::size_t location;
  };
  // Up to a group of equal cubes: the parts of one cube, or those of successive locations.
  struct Siblings {
    double x[kGroup], y[kGroup], z[kGroup];
    // Upper bounds of the log posterior in each cube, from the filters' grids. A cube that has been
    // taken from the heap has -inf.
    double bounds[kGroup];
    double half_width;
    std::size_t location, location_step;  // Cube i belongs to location + i location_step.
  };
  // Only the best cube of each group of siblings waits in the heap, which keeps the heap small.
  struct OpenCube {
    double bound;
    std::uint32_t siblings, index;
    bool operator<(const OpenCube& other) const { return bound < other.bound; }
  };

  double log_prior(std::size_t location, double squared_offset) const {
    return log_probabilities_[location] - 0.5 * precision_ * squared_offset;
  }
  void open_locations(double true_height);
  void split(const Cube&);
  void open_newest();
  void offer_best_of(std::size_t siblings);
  Cube take_best();
  bool is_new(const Point3&) const;
  Quadratic posterior_at(const Point3&);

  const Scene& scene_;
  const Points& means_;
  const Placement& stations_;
  const std::vector<MatchedFilter>& filters_;
  const EchoKernels& kernels_;
  double precision_;                    // of the prior around each location
  std::optional<MixtureDensity> wide_;  // It takes the place of that, if the prior is wide.
  double leaf_half_width_;
  double peak_width_;                             // of the narrowest peak that weak echoes give
  std::vector<double> log_probabilities_, logs_;  // by location
  std::vector<PowerTable> tables_;                // by station

  // The state of the current trial.
  std::vector<Siblings> siblings_;
  std::vector<OpenCube> open_;  // a heap
  std::vector<Point3> visited_;
  double cutoff_;  // A cube with a lower bound than this is dropped.
};

}  // namespace pyplace
