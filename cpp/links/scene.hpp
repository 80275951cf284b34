// A scenario as the core sees it. Every z is a height above one level datum, terrain included.
#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "base/points.hpp"
#include "base/thread_pool.hpp"
#include "links/link_kernels.hpp"
#include "links/sensor.hpp"
#include "links/subcarriers.hpp"
#include "sight/obstacles.hpp"

namespace pyplace {

using Placement = std::vector<Station>;

// With every path clear. SightLines gives spans that know the obstacles.
inline StationSpan span(const Placement& stations) { return {stations.data(), stations.size()}; }

inline Point3 position(const Station& station) { return {station.x, station.y, station.z}; }

inline void move_to(Station& station, const Point3& spot) {
  station.x = spot.x, station.y = spot.y, station.z = spot.z;
}

double azimuth_of(const Station&);
void turn_to(Station&, double azimuth);
void face_towards(Station&, const Point3&);

// Never changed once built, so any number of calls may share it.
struct Scene {
  Points locations;  // weighted by probability
  double sigma = 0;
  bool known_height = false;
  Matrix3 prior{};  // F_P

  Sensor sensor;
  double w = 0;
  std::vector<double> v;                 // by station
  std::vector<Subcarriers> subcarriers;  // by station
  std::shared_ptr<const Obstacles> obstacles = std::make_shared<Obstacles>();
  bool sees_through = false;  // them, to tell what they cost

  Goal goal{};
  // For a search on coverage: ever larger sets of targets drawn from the prior.
  std::vector<Points> draws;

  InstructionSet instructions = widest_instruction_set();
  const LinkKernels* links = &kernels_for<LinkKernels>(instructions);
  const PlainEchoKernels* plain_echo = &kernels_for<PlainEchoKernels>(instructions);

  double vertical() const { return known_height ? 0 : 1; }
  bool has_plain_echoes() const { return sensor.kind == LinkKind::kPlainEcho; }
  bool is_directional() const { return pyplace::is_directional(sensor); }
  double longest_reach() const { return std::sqrt(sensor.max_squared_range); }
  bool links_can_be_dead() const {
    return sensor.max_squared_range < kInfinity || !obstacles->empty();
  }
};

// J_k at every point, in kInformationColumns.
void fill_information(const Scene&, const Points&, StationSpan, ThreadPool&, Columns& out);

}  // namespace pyplace
