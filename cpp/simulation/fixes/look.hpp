// One look at a target: which stations hear it, and what each of them measures.
#pragma once

#include <cmath>
#include <vector>

#include "base/random.hpp"
#include "links/scene.hpp"

namespace pyplace {

struct Measurement {
  double value = 0;
  double weight = 0;  // the locator's, which without walls is one over its variance; 0 if absent
  Point3 axis{};      // of an angle
};

// All that one station reports of its own signal, or a pair of stations of the echo between them.
struct Reading {
  const Station* station;
  const Sensor* sensor;
  double power;       // relative to the noise; 0 unless the signal fades
  double power_left;  // the share of that signal which the walls let through
  // The direction that it measured, if its sensor measures one. Otherwise that of the panel which
  // heard it, or else zero.
  Point3 forward;
  Measurement measurements[kQuantityCount];  // A range includes the offset of any unknown clock.
  const Station* partner = nullptr;  // of a pair, whose range is half the path between the two
};

using Look = std::vector<Reading>;

// It uses the same random numbers at any power, so that runs at two powers differ by that alone.
// Given a view_tolerance, stations that are one view give one reading.
void draw_look(const Scene&, const Placement&, const Point3& target, bool steady,
               std::optional<double> tolerance, Random&, Look&);

// Scales all the errors of a look, biases included, by `share`.
void shrink_noise(const Point3& target, double share, Look&);

// Whether enough stations heard for the goal, with measurements that leave a position if it asks
// for one.
bool gives_fix(const Scene&, const Look&, const Goal&);

// Minus twice the log-likelihood that a target at this point is heard with the powers of the
// stations' own echoes, and by their panels.
double hearing_misfit(const Look&, const Point3&);

// The distance and direction from a station to a point. Both stay finite if the two coincide.
struct Ray {
  double range;
  Point3 unit;

  Ray(const Station& station, const Point3& to)
      : range(std::sqrt(squared_distance(station, to) + 1e-30)),
        unit((to - position(station)) * (1 / range)) {}

  // For a pair, the mean of its two rays. Its `unit` is then the gradient of its range, and
  // shorter.
  Ray(const Reading& reading, const Point3& to) : Ray(*reading.station, to) {
    if (!reading.partner) return;
    const Ray other(*reading.partner, to);
    range = (range + other.range) / 2, unit = (unit + other.unit) * 0.5;
  }

  // What a measurement would read with no noise and no clock.
  double true_value(const Reading& reading, std::size_t quantity) const {
    if (quantity == kRange) return range;
    const double aside = dot(reading.measurements[quantity].axis, unit);
    // An array reads a cosine, which is the same behind it. A direction is an angle, which is not.
    return reading.sensor->measures_direction ? std::atan2(aside, dot(reading.forward, unit))
                                              : aside;
  }

  // The gradient of an angle's true value in the point.
  Point3 angle_slope(const Reading& reading, std::size_t quantity) const {
    const Point3& axis = reading.measurements[quantity].axis;
    const double aside = dot(axis, unit);
    if (!reading.sensor->measures_direction) return (axis - unit * aside) * (1 / range);
    const double ahead = dot(reading.forward, unit);
    return (axis * ahead - reading.forward * aside) *
           (1 / (range * (ahead * ahead + aside * aside + 1e-30)));
  }
};

}  // namespace pyplace
