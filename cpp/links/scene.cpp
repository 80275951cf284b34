#include "links/scene.hpp"

#include <algorithm>
#include <cmath>

namespace pyplace {
namespace {

template <class T>
T largest(const std::vector<Sensor>& sensors, T Sensor::* field) {
  T most{};
  for (const Sensor& sensor : sensors) most = larger(most, sensor.*field);
  return most;
}

double work_of(const Scene& scene, const Points& points, StationSpan stations, Links links) {
  const double pairs = links == Links::kAll ? scene.pair_cost(stations.count) / 2 : 0;
  return (scene.link_cost() + pairs) * points.size() * stations.count;
}

}  // namespace

double azimuth_of(const Station& station) { return std::atan2(station.facing.x, station.facing.y); }

void turn_to(Station& station, double azimuth) {
  station.facing = {std::sin(azimuth), std::cos(azimuth)};
}

void face_towards(Station& station, const Point3& point) {
  turn_to(station, std::atan2(point.x - station.x, point.y - station.y));
}

bool Scene::is_directional() const { return largest(sensors, &Sensor::is_directional); }

bool Scene::links_can_be_dead() const {
  const auto has_limit = [](const Sensor& sensor) {
    return sensor.max_squared_range < kInfinity || sensor.has_limits;
  };
  return !obstacles->empty() || reaches_horizon ||
         std::any_of(sensors.begin(), sensors.end(), has_limit);
}

double Scene::longest_reach() const {
  return std::sqrt(largest(sensors, &Sensor::max_squared_range));
}

double Scene::link_cost() const {
  constexpr double kWallCost = 3;
  return largest(sensors, &Sensor::link_cost) + (wall_column() ? kWallCost : 0);
}

double Scene::pair_cost(std::size_t stations) const {
  constexpr double kPairCost = 1.5, kPairCostThroughWalls = 4;
  if (!has_pairs || stations < 2) return 0;
  return (stations - 1) * (wall_column() ? kPairCostThroughWalls : kPairCost);
}

std::size_t Scene::information_columns() const {
  return sensors.back().clock_column + (sensors.back().has_clock ? kClockColumns : 0);
}

std::size_t Scene::locator_columns() const {
  const Sensor& last = sensors.back();
  if (!last.wall_column) return information_columns();
  return last.wall_clock_column + (last.has_clock ? kWallClockColumns : 0);
}

void Scene::locator_sums(PointSpan points, StationSpan stations, ColumnSpan out,
                         Links links) const {
  if (!wall_column()) return information(points, stations, out, links);
  for (const Sensor& sensor : sensors)
    sensor.kernels->locator.information(sensor, points, stations, sensor.kind > 0, out);
  if (has_pairs && links == Links::kAll) add_pairs(*this, points, stations, true, out);
}

void Scene::locator_slopes(PointSpan points, StationSpan stations, ColumnSpan g, Slope* out) const {
  if (!wall_column()) return slopes(points, stations, g, out);
  for (const Sensor& sensor : sensors)
    sensor.kernels->locator.slopes(sensor, points, stations, g, out);
  if (has_pairs) add_pair_slopes(*this, points, stations, true, g, out);
}

Point3 draw_offset(const Scene& scene, std::size_t k, Random& random) {
  if (scene.is_wide()) return scene.components.spreads[k].draw_offset(random, scene.vertical());
  const double x = random.normal(), y = random.normal(), z = scene.vertical() * random.normal();
  return Point3{x, y, z} * scene.sigma;
}

void fill_information(const Scene& scene, const Points& points, StationSpan stations,
                      ThreadPool& pool, Columns& out, Links links) {
  out.fit(points, scene.information_columns());
  const double work = work_of(scene, points, stations, links);
  pool.run(points.chunk_count(), work,
           [&](std::size_t c) { scene.information(points.chunk(c), stations, out.span(), links); });
}

void fill_locator_sums(const Scene& scene, const Points& points, StationSpan stations,
                       ThreadPool& pool, Columns& out, Links links) {
  out.fit(points, scene.locator_columns());
  const double work = work_of(scene, points, stations, links);
  pool.run(points.chunk_count(), work, [&](std::size_t c) {
    scene.locator_sums(points.chunk(c), stations, out.span(), links);
  });
}

Scene without_wall_error(Scene scene) {
  for (Sensor& sensor : scene.sensors) sensor.wall_column = 0, sensor.ignores_wall_error = true;
  return scene;
}

Scene without_pairs(Scene scene) {
  for (Sensor& sensor : scene.sensors) sensor.is_multistatic = false;
  scene.has_pairs = false;
  return scene;
}

}  // namespace pyplace
