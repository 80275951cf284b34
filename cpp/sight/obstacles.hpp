// Whether a straight path gets past buildings, walls and terrain, and what it crosses on its way.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/thread_pool.hpp"
#include "base/work_meter.hpp"
#include "sight/leaky_solids.hpp"

namespace pyplace {

// Immutable, so threads may share it. Every z is absolute: the ground's elevation plus the height
// above it. Without terrain the ground is at 0, and blocks no link.
class Obstacles {
 public:
  Obstacles() = default;
  Obstacles(const std::vector<Building>&, const std::vector<Wall>&, Raster,
            std::vector<Crossings<double>> materials = {});

  bool empty() const { return solids_.empty() && terrain_.empty(); }
  // Whether a link can pass through any building or wall.
  bool leaks() const { return !leaky_.empty(); }
  // Whether there is terrain, or a building or a wall that does not leak.
  bool can_block() const { return !blocking().empty() || has_terrain(); }
  const Materials& materials() const { return leaky_.materials(); }
  const LeakySolids& leaky() const { return leaky_; }
  bool has_terrain() const { return !terrain_.empty(); }
  double ground(double x, double y) const { return terrain_.elevation(x, y); }
  // The top of the highest building over the spot, its very edge included, or -kInfinity.
  double roof(double x, double y) const { return solids_.roof(x, y); }

  // Whether the point is within a building or under the ground. A surface counts as outside.
  bool is_inside(const Point3& p) const {
    return p.z < ground(p.x, p.y) - kSurfaceM || solids_.contains(p);
  }
  // Whether a wall or a building's face, at the point's z, is within that horizontal distance.
  bool is_near_wall(const Point3& p, double distance) const {
    return solids_.is_near_face(p, distance);
  }

  // Whether nothing blocks the link. What leaks does not.
  bool is_clear(const Point3& a, const Point3& b) const;
  // What the link crosses, or nothing if it is blocked.
  std::optional<Crossings<double>> crossings(const Point3& a, const Point3& b) const;
  // clear_k = is_clear(station, point k), with no allocation. It is several times quicker when
  // points that are close in the list are close on the ground, as spatial_order() makes them.
  void find_clear(const Point3& station, const double* x, const double* y, const double* z,
                  std::size_t count, std::uint8_t* clear) const;

 private:
  const Solids& blocking() const { return leaks() ? not_leaky_ : solids_; }

  Terrain terrain_;
  Solids solids_;  // all of them
  LeakySolids leaky_;
  Solids not_leaky_;  // left empty if nothing leaks
};

// The points' indices, sorted along a Hilbert curve over the ground.
std::vector<std::uint32_t> spatial_order(const std::vector<Point3>&);

// clear[k * stations + m] = is_clear(station m, point k), for points in any order.
void find_all_clear(const Obstacles&, const std::vector<Point3>& stations,
                    const std::vector<Point3>& points, ThreadPool&, WorkMeter&, bool* clear);
// The same for what each link crosses, whether or not something else blocks it.
void find_all_crossings(const Obstacles&, const std::vector<Point3>& stations,
                        const std::vector<Point3>& points, ThreadPool&, WorkMeter&,
                        Crossings<double>* crossings);

}  // namespace pyplace
