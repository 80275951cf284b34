#include "links/scene.hpp"

#include <cmath>

namespace pyplace {

double azimuth_of(const Station& station) { return std::atan2(station.facing.x, station.facing.y); }

void turn_to(Station& station, double azimuth) {
  station.facing = {std::sin(azimuth), std::cos(azimuth)};
}

void face_towards(Station& station, const Point3& point) {
  turn_to(station, std::atan2(point.x - station.x, point.y - station.y));
}

void fill_information(const Scene& scene, const Points& points, StationSpan stations,
                      ThreadPool& pool, Columns& out) {
  out.fit(points, kInformationColumns);
  const double work = link_cost(scene.sensor) * points.size() * stations.count;
  pool.run(points.chunk_count(), work, [&](std::size_t c) {
    scene.links->information(scene.sensor, points.chunk(c), stations, out.span());
  });
}

}  // namespace pyplace
