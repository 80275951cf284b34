// A scenario as the core sees it. Every z is a height above one level datum, terrain included.
#pragma once

#include <memory>
#include <vector>

#include "base/area.hpp"
#include "base/points.hpp"
#include "base/thread_pool.hpp"
#include "links/components.hpp"
#include "links/pair_sums.hpp"
#include "links/subcarriers.hpp"
#include "sensors/fix_rule.hpp"
#include "sight/obstacles.hpp"

namespace pyplace {

using Placement = std::vector<Station>;

// The stations with nothing in their way. SightLines gives a span that allows for obstacles.
inline StationSpan span(const Placement& stations) { return {stations.data(), stations.size()}; }

inline Point3 position(const Station& station) { return {station.x, station.y, station.z}; }

inline void move_to(Station& station, const Point3& spot) {
  station.x = spot.x, station.y = spot.y, station.z = spot.z;
}

double azimuth_of(const Station&);
void turn_to(Station&, double azimuth);
void face_towards(Station&, const Point3&);

// A box on the map, and a band of heights above the ground.
struct Extent {
  Box map;
  double low = kInfinity, high = -kInfinity;
};

// Whether a sum takes in the links between pairs of stations, or only each station's own.
enum class Links { kAll, kOwn };

// Never changed once built, so any number of calls may share it.
struct Scene {
  Points locations;  // weighted by probability
  double sigma = 0;
  // Under a wide prior the locations are the points of a quadrature over these, and sigma is the
  // largest standard deviation.
  Components components;
  bool known_height = false;
  Matrix3 prior{};  // F_P

  std::vector<Sensor> sensors;           // one for each kind
  bool has_pairs = false;                // whether any of them is multistatic
  double w = 0;                          // see Station
  std::vector<double> v;                 // by station
  std::vector<Subcarriers> subcarriers;  // by station
  std::shared_ptr<const Obstacles> obstacles = std::make_shared<Obstacles>();
  bool ignores_obstacles = false;  // to measure how much coverage they cost
  // Whether links end at the horizon of a smooth Earth, and whether a search may meet any that do.
  bool has_horizon = false, reaches_horizon = false;
  bool counts_every_view = false;  // likewise for stations that stand together

  Goal goal{};
  Extent extent;  // where a receiver takes the target to be, when it chooses between two fixes
  // For a search on coverage: ever larger sets of targets drawn from the prior.
  std::vector<Points> draws;

  InstructionSet instructions = widest_instruction_set();

  bool is_wide() const { return !components.spreads.empty(); }
  // The locations as the user lists them.
  const Points& means() const { return is_wide() ? components.means : locations; }
  double vertical() const { return known_height ? 0 : 1; }
  Station station(std::size_t m, const Point3& at, std::size_t kind = 0) const {
    return {at.x, at.y, at.z, w, v[m], {0, 1}, 0, kind};
  }
  const Sensor& sensor_of(const Station& station) const { return sensors[station.kind]; }

  // Whether the links are those of the paper's problem. Only then does `echo_gain` apply.
  bool has_plain_echoes() const { return sensors.size() == 1 && sensors[0].is_plain_echo; }
  double echo_gain() const { return sensors[0].echo_gain; }
  // Each of these holds for the scene if it does for any one of its sensors.
  bool is_directional() const;
  bool links_can_be_dead() const;
  double longest_reach() const;
  double link_cost() const;
  // The work that each of so many stations' pairs add to its own link, on the same scale.
  double pair_cost(std::size_t stations) const;

  // The loops of InformationLoops, over stations of every kind and over their pairs. `information`
  // writes this many columns.
  std::size_t information_columns() const;
  void information(PointSpan points, StationSpan stations, ColumnSpan out,
                   Links links = Links::kAll) const {
    for (const Sensor& sensor : sensors) {
      // A plain echo's own loops know no dead link, but its stations may be past the horizon.
      const InformationLoops& loops = stations.links ? sensor.kernels->information : *sensor.loops;
      loops.information(sensor, points, stations, sensor.kind > 0, out);
    }
    if (has_pairs && links == Links::kAll) add_pairs(*this, points, stations, false, out);
  }
  Matrix3 weighted_information(PointSpan points, StationSpan stations) const {
    Matrix3 sum{};
    for (const Sensor& sensor : sensors)
      sum = sum + sensor.loops->weighted_information(sensor, points, stations, {});
    return has_pairs ? sum + weighted_pair_information(*this, points, stations) : sum;
  }
  void slopes(PointSpan points, StationSpan stations, ColumnSpan g, Slope* out) const {
    for (const Sensor& sensor : sensors) sensor.loops->slopes(sensor, points, stations, g, out);
    if (has_pairs) add_pair_slopes(*this, points, stations, false, g, out);
  }

  // The same for the sums that give the locator's error. They are the information unless walls add
  // errors, and then `wall_column` is not 0; see wall_error.hpp.
  std::size_t wall_column() const { return sensors[0].wall_column; }
  std::size_t locator_columns() const;
  void locator_sums(PointSpan, StationSpan, ColumnSpan out, Links = Links::kAll) const;
  void locator_slopes(PointSpan, StationSpan, ColumnSpan g, Slope* out) const;
};

// A draw of the way from the k-th of the scene's means to the target.
Point3 draw_offset(const Scene&, std::size_t k, Random&);

// Writes the information J_k at every point, sharing the work among threads.
void fill_information(const Scene&, const Points&, StationSpan, ThreadPool&, Columns& out,
                      Links = Links::kAll);
// The same for the locator's sums.
void fill_locator_sums(const Scene&, const Points&, StationSpan, ThreadPool&, Columns& out,
                       Links = Links::kAll);

// The same losses, and so the same live links, but no wall makes a range too long.
Scene without_wall_error(Scene);
// Each station hears only its own echo.
Scene without_pairs(Scene);

}  // namespace pyplace
