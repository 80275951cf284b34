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
  const auto has_limit = [](const Sensor& sensor) { return sensor.max_squared_range < kInfinity; };
  return !obstacles->empty() || reaches_horizon ||
         std::any_of(sensors.begin(), sensors.end(), has_limit);
}

double Scene::longest_reach() const {
  return std::sqrt(largest(sensors, &Sensor::max_squared_range));
}

double Scene::link_cost() const { return largest(sensors, &Sensor::link_cost); }

std::size_t Scene::information_columns() const {
  return sensors.back().clock_column + (sensors.back().has_clock ? kClockColumns : 0);
}

void fill_information(const Scene& scene, const Points& points, StationSpan stations,
                      ThreadPool& pool, Columns& out) {
  out.fit(points, scene.information_columns());
  const double work = scene.link_cost() * points.size() * stations.count;
  pool.run(points.chunk_count(), work,
           [&](std::size_t c) { scene.information(points.chunk(c), stations, out.span()); });
}

}  // namespace pyplace
