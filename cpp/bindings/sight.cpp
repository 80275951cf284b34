// Here every z is a height above the ground at that spot.
#include "bindings/bindings.hpp"
#include "sight/horizon.hpp"

namespace pyplace::bindings {
namespace {

using Flags = py::array_t<bool>;

// Keeps the single-precision kernel far from overflow.
constexpr double kFarthestM = 1e12;

// Cuts `items` into runs of the given sizes.
template <class Item>
std::vector<std::vector<Item>> split(const std::vector<Item>& items, const Array& sizes,
                                     const char* name) {
  std::vector<std::vector<Item>> runs;
  auto next = items.begin();
  for (const double size : read<double>(sizes, name, {kAny})) {
    if (size < 1 || size > static_cast<double>(items.end() - next))
      throw py::value_error(std::string(name) + " must be positive, and add up to what is given");
    runs.emplace_back(next, next + static_cast<std::ptrdiff_t>(size));
    next += static_cast<std::ptrdiff_t>(size);
  }
  if (next != items.end()) throw py::value_error(std::string(name) + " leave some unused");
  return runs;
}

std::shared_ptr<Obstacles> make_obstacles(const Array& corners, const Array& ring_sizes,
                                          const Array& ring_counts, const Array& spans,
                                          const Array& wall_rows, const Array& elevations,
                                          const Array& grid) {
  auto rings = split(
      split(read<Point2>(corners, "corners", {kAny, 2}, kFarthestM), ring_sizes, "ring_sizes"),
      ring_counts, "ring_counts");
  const auto heights = read<Point2>(spans, "spans", {ring_counts.shape(0), 2}, kFarthestM);
  std::vector<Building> buildings;
  for (std::size_t i = 0; i < rings.size(); ++i)
    buildings.push_back({std::move(rings[i]), heights[i].x, heights[i].y});
  std::vector<Wall> walls = read<Wall>(wall_rows, "walls", {kAny, 5}, kFarthestM);
  for (Wall& wall : walls)
    if (wall.height_m <= 0) wall.height_m = kInfinity;
  const std::vector<Point2> axes = read<Point2>(grid, "grid", {3, 2}, kFarthestM);
  if (!(std::fabs(axes[1].x * axes[2].y - axes[1].y * axes[2].x) > square(kSurfaceM)))
    throw py::value_error("the grid's cells have no area");
  Raster raster{read<double>(elevations, "elevations", {kAny, kAny}, kFarthestM),
                static_cast<std::size_t>(elevations.shape(1)), axes[0], axes[1], axes[2]};
  Unlocked unlocked;
  return std::make_shared<Obstacles>(buildings, walls, std::move(raster));
}

std::vector<Point3> read_absolute(const Obstacles& obstacles, const Array& array,
                                  const char* name) {
  std::vector<Point3> points = read<Point3>(array, name, {kAny, 3}, kFarthestM);
  if (obstacles.has_terrain())
    for (Point3& p : points) p.z += obstacles.ground(p.x, p.y);
  return points;
}

template <class Point, class Answer>
auto for_each(const std::vector<Point>& points, const Answer& answer) {
  py::array_t<decltype(answer(points[0]))> array(Shape{static_cast<py::ssize_t>(points.size())});
  auto* out = array.mutable_data();
  {
    Unlocked unlocked;
    for (const Point& p : points) *out++ = answer(p);
  }
  return array;
}

Array ground(const Obstacles& obstacles, const Array& spots) {
  return for_each(read<Point2>(spots, "spots", {kAny, 2}, kFarthestM),
                  [&](const Point2& p) { return obstacles.ground(p.x, p.y); });
}

Array roof(const Obstacles& obstacles, const Array& spots) {
  return for_each(read<Point2>(spots, "spots", {kAny, 2}, kFarthestM), [&](const Point2& p) {
    return larger(0.0, obstacles.roof(p.x, p.y) - obstacles.ground(p.x, p.y));
  });
}

Flags is_inside(const Obstacles& obstacles, const Array& points) {
  return for_each(read_absolute(obstacles, points, "points"),
                  [&](const Point3& p) { return obstacles.is_inside(p); });
}

Flags is_near_wall(const Obstacles& obstacles, const Array& points, double distance_m) {
  if (!(distance_m >= 0 && distance_m < kFarthestM))
    throw py::value_error("distance_m must be finite, and not negative");
  return for_each(read_absolute(obstacles, points, "points"),
                  [&](const Point3& p) { return obstacles.is_near_wall(p, distance_m); });
}

Flags line_of_sight(const Obstacles& obstacles, const Array& stations, const Array& points,
                    int threads) {
  const std::vector<Point3> from = read_absolute(obstacles, stations, "stations");
  const std::vector<Point3> to = read_absolute(obstacles, points, "points");
  Flags clear(Shape{points.shape(0), stations.shape(0)});
  bool* out = clear.mutable_data();
  compute(threads, [&](ThreadPool& pool, WorkMeter& meter) {
    find_all_clear(obstacles, from, to, pool, meter, out);
  });
  return clear;
}

Flags is_clear(const Obstacles& obstacles, const Array& starts, const Array& ends) {
  const std::vector<Point3> from = read_absolute(obstacles, starts, "starts");
  const std::vector<Point3> to = read_absolute(obstacles, ends, "ends");
  if (from.size() != to.size()) throw py::value_error("expected one end for each start");
  return for_each(from, [&](const Point3& p) { return obstacles.is_clear(p, to[&p - &from[0]]); });
}

}  // namespace

void bind_sight(py::module_& module) {
  module.def("horizon_m", py::vectorize(horizon_m), "heights_m"_a, "other_heights_m"_a);
  py::class_<Obstacles, std::shared_ptr<Obstacles>>(module, "Obstacles")
      .def(py::init(&make_obstacles), "corners"_a, "ring_sizes"_a, "ring_counts"_a, "spans"_a,
           "walls"_a, "elevations"_a, "grid"_a)
      .def("ground", &ground, "spots"_a)
      .def("roof", &roof, "spots"_a)
      .def("is_inside", &is_inside, "points"_a)
      .def("is_near_wall", &is_near_wall, "points"_a, "distance_m"_a)
      .def("is_clear", &is_clear, "starts"_a, "ends"_a)
      .def("line_of_sight", &line_of_sight, "stations"_a, "points"_a, "threads"_a = 1);
}

}  // namespace pyplace::bindings
