// The log density of a wide prior, up to a constant, as the search for the MAP point needs it.
#pragma once

#include "simulation/signals/likelihood.hpp"

namespace pyplace {

constexpr double kNegligibleNats = 25;  // A location this far below the nearest adds no density.

class MixtureDensity {
 public:
  explicit MixtureDensity(const Components&);

  // Component k's part at a point, or an upper bound of it over a box around that point.
  double log_density(std::size_t k, const Point3& point, const Point3& half_widths = {}) const;
  // The point, moved along component k's axes until it is within a few deviations on each.
  Point3 drawn_in(std::size_t k, const Point3& point, double vertical) const;
  // Adds the whole mixture's, expanded about a point.
  void add_to(Quadratic&, const Point3&);

 private:
  struct Bell {
    std::array<Point3, 3> rulers;  // Each turns an offset into deviations along one axis.
    Matrix3 precision;
    double log_peak;
  };

  const Components& components_;
  std::vector<Bell> bells_;
  std::vector<double> logs_;
};

}  // namespace pyplace
