// One look at a target: which stations hear it, and what each of them measures.
#pragma once

#include <vector>

#include "base/random.hpp"
#include "links/scene.hpp"

namespace pyplace {

// Its weight is one over its variance, and 0 where the sensor does not measure it.
struct Measurement {
  double value = 0, weight = 0;
};

// All that one station reports.
struct Reading {
  const Station* station;
  Measurement range;       // under tdoa, plus the unknown moment of sending
  double power = 0;        // of an echo, over the noise's
  Point3 forward{};        // of the panel that heard it; zero for a sensor with no direction
  Point3 axes[2]{};        // across that panel and up its face
  Measurement cosines[2];  // between each axis and the way to the target
};

using Look = std::vector<Reading>;

// It takes the same random numbers at any power, so that runs at two powers differ by that alone.
void draw_look(const Scene&, const Placement&, const Point3& target, bool steady, Random&, Look&);

// The same look with `share` of its noise.
void shrink_noise(const Point3& target, double share, Look&);

// Whether it has enough stations, and a measurement for each unknown.
bool gives_fix(const Scene&, const Look&, std::size_t min_stations);

// Minus twice the log of the chance that a target there is heard at these powers, by these panels.
double hearing_misfit(const Sensor&, const Look&, const Point3&);

inline Point3 operator-(const Point3& a, const Point3& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
inline Point3 operator+(const Point3& a, const Point3& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
inline Point3 operator*(const Point3& a, double s) { return {a.x * s, a.y * s, a.z * s}; }
inline double dot(const Point3& a, const Point3& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

// The way from a station to a point, which stays finite if they coincide.
struct Ray {
  double range;
  Point3 unit;

  Ray(const Station& station, const Point3& to)
      : range(std::sqrt(squared_distance(station, to) + 1e-30)),
        unit((to - position(station)) * (1 / range)) {}
};

}  // namespace pyplace
