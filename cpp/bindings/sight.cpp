// Here every z is a height above the ground at that spot.
#include "bindings/bindings.hpp"
#include "sight/horizon.hpp"

namespace pyplace::bindings {
namespace {

using Flags = py::array_t<bool>;

// Keeps the single-precision kernel far from overflow.
constexpr double kFarthestM = 1e12;

struct WallRow {
  Point2 from, to;
  double height_m;
};

double top_of(double height_m) { return height_m > 0 ? height_m : kInfinity; }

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
                                          const Array& grid, const std::optional<Array>& is_wall,
                                          const std::optional<Array>& materials,
                                          const std::optional<Array>& figures) {
  auto rings = split(
      split(read<Point2>(corners, "corners", {kAny, 2}, kFarthestM), ring_sizes, "ring_sizes"),
      ring_counts, "ring_counts");
  const auto heights = read<Point2>(spans, "spans", {ring_counts.shape(0), 2}, kFarthestM);
  std::vector<Building> buildings;
  for (std::size_t i = 0; i < rings.size(); ++i)
    buildings.push_back({std::move(rings[i]), heights[i].x, top_of(heights[i].y)});
  std::vector<Wall> walls;
  for (const WallRow& row : read<WallRow>(wall_rows, "walls", {kAny, 5}, kFarthestM))
    walls.push_back({row.from, row.to, top_of(row.height_m)});
  if (is_wall) {
    const std::vector<double> flags = read<double>(*is_wall, "is_wall", {ring_counts.shape(0)});
    for (std::size_t i = 0; i < flags.size(); ++i) buildings[i].is_wall = flags[i] != 0;
  }
  std::vector<Crossings<double>> table;
  if (figures) table = read<Crossings<double>>(*figures, "figures", {kAny, 3}, kFarthestM);
  if (table.size() > kMostMaterials) throw py::value_error("there are too many materials");
  if (materials) {
    const Shape shape{ring_counts.shape(0) + wall_rows.shape(0)};
    const std::vector<double> rows = read<double>(*materials, "materials", shape);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (rows[i] < kSolid || rows[i] >= static_cast<double>(table.size()))
        throw py::value_error("each material must be -1, or a row of the figures");
      (i < buildings.size() ? buildings[i].material : walls[i - buildings.size()].material) =
          static_cast<int>(std::floor(rows[i]));
    }
  }
  const std::vector<Point2> axes = read<Point2>(grid, "grid", {3, 2}, kFarthestM);
  if (!(std::fabs(axes[1].x * axes[2].y - axes[1].y * axes[2].x) > square(kSurfaceM)))
    throw py::value_error("the grid's cells have no area");
  Raster raster{read<double>(elevations, "elevations", {kAny, kAny}, kFarthestM),
                static_cast<std::size_t>(elevations.shape(1)), axes[0], axes[1], axes[2]};
  Unlocked unlocked;
  return std::make_shared<Obstacles>(buildings, walls, std::move(raster), std::move(table));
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

py::array_t<std::uint8_t> crossing_counts(const Obstacles& obstacles, const Array& starts,
                                          const Array& ends) {
  const std::vector<Point3> from = read_absolute(obstacles, starts, "starts");
  const std::vector<Point3> to = read_absolute(obstacles, ends, "ends");
  if (from.size() != to.size()) throw py::value_error("expected one end for each start");
  const std::size_t width = obstacles.materials().count;
  py::array_t<std::uint8_t> counts(Shape{starts.shape(0), static_cast<py::ssize_t>(width)});
  std::uint8_t* out = counts.mutable_data();
  {
    Unlocked unlocked;
    for (std::size_t i = 0; i < from.size(); ++i)
      obstacles.leaky().count(from[i], to[i], out + i * width);
  }
  return counts;
}

Array crossings(const Obstacles& obstacles, const Array& stations, const Array& points,
                int threads) {
  const std::vector<Point3> from = read_absolute(obstacles, stations, "stations");
  const std::vector<Point3> to = read_absolute(obstacles, points, "points");
  Array sums(Shape{points.shape(0), stations.shape(0), 3});
  auto* out = reinterpret_cast<Crossings<double>*>(sums.mutable_data());
  compute(threads, [&](ThreadPool& pool, WorkMeter& meter) {
    find_all_crossings(obstacles, from, to, pool, meter, out);
  });
  return sums;
}

}  // namespace

void bind_sight(py::module_& module) {
  module.def("horizon_m", py::vectorize(horizon_m), "heights_m"_a, "other_heights_m"_a);
  py::class_<Obstacles, std::shared_ptr<Obstacles>>(module, "Obstacles")
      .def(py::init(&make_obstacles), "corners"_a, "ring_sizes"_a, "ring_counts"_a, "spans"_a,
           "walls"_a, "elevations"_a, "grid"_a, "is_wall"_a = py::none(),
           "materials"_a = py::none(), "figures"_a = py::none())
      .def("ground", &ground, "spots"_a)
      .def("roof", &roof, "spots"_a)
      .def("is_inside", &is_inside, "points"_a)
      .def("is_near_wall", &is_near_wall, "points"_a, "distance_m"_a)
      .def("is_clear", &is_clear, "starts"_a, "ends"_a)
      .def("crossing_counts", &crossing_counts, "starts"_a, "ends"_a)
      .def("crossings", &crossings, "stations"_a, "points"_a, "threads"_a = 1)
      .def("line_of_sight", &line_of_sight, "stations"_a, "points"_a, "threads"_a = 1);
}

}  // namespace pyplace::bindings
