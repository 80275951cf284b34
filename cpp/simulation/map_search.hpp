// The most probable point, for a receiver that expects Rayleigh reflections: a best-first search of
// cubes around each location, down to a fraction of the range resolution, and a climb from each of
// the most promising.
#pragma once

#include "simulation/likelihood.hpp"
#include "simulation/simulation.hpp"

namespace pyplace {

class MapSearch {
 public:
  MapSearch(const Scene&, const Placement&, std::vector<MatchedFilter>&);

  // On the echoes that the filters now hold. The true height is used only where it is known.
  Estimate run(double true_height);

 private:
  struct Cube {
    Point3 centre;
    double half_width;
    std::size_t location;
  };
  struct OpenCube {
    double bound;  // on the log posterior inside, as far as the filters' grids show
    std::size_t index;
    bool operator<(const OpenCube& other) const { return bound < other.bound; }
  };

  void open_cubes_from(std::size_t first);
  void split(Cube);
  bool is_new(const Point3&) const;
  Quadratic posterior_at(const Point3&);

  const Scene& scene_;
  const Placement& stations_;
  const std::vector<MatchedFilter>& filters_;
  const EchoKernels& kernels_;
  double leaf_half_width_;
  double peak_width_;                             // of the narrowest peak without a strong echo
  std::vector<double> log_probabilities_, logs_;  // by location
  Column reach_;                                  // the outputs of CubeGroup

  // Of the current trial.
  std::vector<Cube> cubes_;
  std::vector<OpenCube> open_;  // a heap
  std::vector<Point3> visited_;
  double cutoff_;  // A cube with a lower bound than this is dropped.
};

}  // namespace pyplace
