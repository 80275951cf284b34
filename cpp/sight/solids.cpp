#include "sight/solids.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "base/area.hpp"

namespace pyplace {
namespace {

// This much is cut off each end of a link, so that a station on a wall can see away from it.
constexpr double kEndM = 100 * kSurfaceM;

// Eight directions around a point, turned so that none runs along an axis or a diagonal.
constexpr Point2 kAround[] = {{0.96, 0.28},   {0.48, 0.88},   {-0.28, 0.96}, {-0.88, 0.48},
                              {-0.96, -0.28}, {-0.48, -0.88}, {0.28, -0.96}, {0.88, -0.48}};

double twice_area(const std::vector<Point2>& ring) {
  double sum = 0;
  for (std::size_t i = 2; i < ring.size(); ++i)
    sum += (ring[i - 1].x - ring[0].x) * (ring[i].y - ring[0].y) -
           (ring[i - 1].y - ring[0].y) * (ring[i].x - ring[0].x);
  return sum;
}

}  // namespace

Solids::Solids(const std::vector<Building>& buildings, const std::vector<Wall>& walls,
               const Terrain& terrain) {
  for (const Building& building : buildings) add(building, terrain);
  for (const Wall& wall : walls) add(wall, terrain);
  if (!empty()) index();
}

void Solids::add(const Building& building, const Terrain& terrain) {
  const auto begin = static_cast<std::uint32_t>(edges_.size());
  for (const std::vector<Point2>& ring : building.rings) {
    const bool is_hole = &ring != &building.rings[0], reverse = (twice_area(ring) > 0) != is_hole;
    for (std::size_t i = 0; i < ring.size(); ++i) {
      const Point2 &a = ring[i], &b = ring[(i + 1) % ring.size()];
      if (squared_ground_distance(a, b) > 0) edges_.push_back(reverse ? Edge{b, a} : Edge{a, b});
    }
  }
  if (edges_.size() == begin) return;
  double ground = 0;
  for (const Point2& corner : building.rings[0]) ground += terrain.elevation(corner.x, corner.y);
  ground /= static_cast<double>(building.rings[0].size());
  const double top = ground + building.height_m;
  solids_.push_back({begin, static_cast<std::uint32_t>(edges_.size()),
                     building.base_m > 0 ? ground + building.base_m : -kInfinity, top, top, true,
                     building.is_wall, building.material});
}

void Solids::add(const Wall& wall, const Terrain& terrain) {
  if (!(squared_ground_distance(wall.from, wall.to) > 0)) return;
  const auto begin = static_cast<std::uint32_t>(edges_.size());
  edges_.insert(edges_.end(), {{wall.from, wall.to}, {wall.to, wall.from}});
  solids_.push_back(
      {begin, begin + 2, -kInfinity, terrain.elevation(wall.from.x, wall.from.y) + wall.height_m,
       terrain.elevation(wall.to.x, wall.to.y) + wall.height_m, false, true, wall.material});
}

void Solids::index() {
  Box extent;
  for (const Edge& edge : edges_) extent.include(edge.from);
  const Point3 centre{(extent.low.x + extent.high.x) / 2, (extent.low.y + extent.high.y) / 2, 0};
  double reach = extent.width();
  const std::size_t stride = edges_.size() + kBranches;
  face_columns_.resize(8 * stride);
  const auto column = [&](std::size_t i) { return &face_columns_[i * stride]; };
  const Faces f{column(0), column(1), column(2), column(3),
                column(4), column(5), column(6), column(7)};
  float steepest_slope = 0;
  std::vector<BoxLimits> boxes;
  for (const Solid& solid : solids_) {
    Box box;
    for (std::uint32_t i = solid.begin; i < solid.end; ++i) {
      const Point2 p = edges_[i].from, q = edges_[i].to;
      const double length = std::hypot(q.x - p.x, q.y - p.y);
      const auto [top, end_top] = i == solid.begin ? std::pair(solid.top, solid.end_top)
                                                   : std::pair(solid.end_top, solid.top);
      f.px[i] = p.x - centre.x, f.py[i] = p.y - centre.y;
      f.qx[i] = q.x - centre.x, f.qy[i] = q.y - centre.y;
      f.nx[i] = (q.y - p.y) / length, f.ny[i] = (p.x - q.x) / length;
      f.top[i] = top, f.slope[i] = top == end_top ? 0 : (end_top - top) / length;
      steepest_slope = larger(steepest_slope, f.slope[i]);
      if (top < kInfinity) reach = larger(reach, std::fabs(top));
      box.include({p.x - centre.x, p.y - centre.y});
    }
    boxes.push_back(
        {box.high.x, -box.low.x, box.high.y, -box.low.y, larger(solid.top, solid.end_top)});
    rounded_solids_.push_back({solid.begin, solid.end, static_cast<float>(solid.base),
                               static_cast<float>(solid.top), solid.has_roof});
  }
  tree_ = BoxTree(boxes);
  rounded_ = {tree_.nodes(), rounded_solids_.data(),    f,
              centre,        static_cast<float>(reach), steepest_slope};
  kernels_ = &kernels_for<SightKernels>(widest_instruction_set());
}

// Whether `found` holds for any solid whose box is within `distance` in x and y, and not below p.
template <class Found>
bool Solids::any_near(const Point3& p, double distance, const Found& found) const {
  const double x = p.x - rounded_.centre.x, y = p.y - rounded_.centre.y;
  const double exact[kBoxSides] = {x - distance, -x - distance, y - distance, -y - distance, p.z};
  float least[kBoxSides];  // Rounding to float cannot move a value past a float limit.
  for (std::size_t side = 0; side < kBoxSides; ++side)
    least[side] = static_cast<float>(exact[side]);
  const auto meets = [&](const BoxNode& node, std::size_t i) {
    bool met = true;
    for (std::size_t side = 0; side < kBoxSides; ++side) met &= node.limits[side][i] >= least[side];
    return met;
  };
  return tree_.any(meets, [&](std::uint32_t number) { return found(solids_[number]); });
}

bool Solids::covers(const Solid& solid, double x, double y) const {
  bool inside = false;
  for (std::uint32_t i = solid.begin; i < solid.end; ++i) {
    const Point2 &p = edges_[i].from, &q = edges_[i].to;
    if ((p.y > y) != (q.y > y)) inside ^= x - p.x < (q.x - p.x) * (y - p.y) / (q.y - p.y);
  }
  return inside;
}

// Whether a face that reaches the point's height is within the distance.
bool Solids::is_near(const Solid& solid, const Point3& point, double distance) const {
  if (point.z < solid.base) return false;
  // Of a sloping wall, only the part from `low` to `high` is tall enough.
  double low = 0, high = 1;
  if (solid.top != solid.end_top)
    (solid.top < solid.end_top ? low : high) = (point.z - solid.top) / (solid.end_top - solid.top);
  low = larger(low, 0.0), high = smaller(high, 1.0);
  if (point.z > larger(solid.top, solid.end_top)) return false;
  for (std::uint32_t i = solid.begin; i < (solid.has_roof ? solid.end : solid.begin + 1); ++i) {
    const Point2 &p = edges_[i].from, &q = edges_[i].to;
    const double ex = q.x - p.x, ey = q.y - p.y, x = point.x - p.x, y = point.y - p.y;
    const double s = smaller(larger((x * ex + y * ey) / (ex * ex + ey * ey), low), high);
    if (square(x - s * ex) + square(y - s * ey) <= square(distance)) return true;
  }
  return false;
}

double Solids::roof(double x, double y) const {
  double highest = -kInfinity;
  any_near({x, y, -kInfinity}, kSurfaceM, [&](const Solid& solid) {
    if (!solid.is_wall && solid.top < kInfinity && solid.top > highest &&
        (covers(solid, x, y) || is_near(solid, {x, y, solid.top}, kSurfaceM)))
      highest = solid.top;
    return false;
  });
  return highest;
}

// A point is inside if solids lie all round it, so a wall shared by two buildings is inside too.
bool Solids::contains(const Point3& point) const {
  constexpr unsigned kEveryWay = 0xffff;
  unsigned shut = 0;
  return any_near({point.x, point.y, point.z - kSurfaceM}, kSurfaceM, [&](const Solid& solid) {
    const auto spans = [&](double z) { return unsigned{solid.base < z && z < solid.top}; };
    const unsigned levels = spans(point.z - kSurfaceM) | spans(point.z + kSurfaceM) << 1;
    if (!solid.has_roof || !levels) return false;
    if (!is_near(solid, {point.x, point.y, solid.top}, 2 * kSurfaceM)) {
      if (covers(solid, point.x, point.y)) shut |= levels * (kEveryWay / 3);
    } else {
      for (std::size_t i = 0; i < std::size(kAround); ++i)
        if (covers(solid, point.x + kSurfaceM * kAround[i].x, point.y + kSurfaceM * kAround[i].y))
          shut |= levels << 2 * i;
    }
    return shut == kEveryWay;
  });
}

bool Solids::is_near_face(const Point3& point, double distance) const {
  return any_near(point, distance,
                  [&](const Solid& solid) { return is_near(solid, point, distance); });
}

// Each corner is put on one side of the link once, so nothing leaks between two edges.
bool Solids::is_hit(const Solid& solid, const Point3& from, const Point3& change) const {
  // The stretch of the link between the base and the top.
  double enter = 0, leave = 1;
  if (solid.has_roof) {
    if (change.z == 0 && !(solid.base < from.z && from.z < solid.top)) return false;
    if (change.z != 0) {
      const double a = (solid.base - from.z) / change.z, b = (solid.top - from.z) / change.z;
      enter = larger(enter, smaller(a, b)), leave = smaller(leave, larger(a, b));
      if (enter >= leave) return false;
    }
  }
  const double squared_length = square(change.x) + square(change.y);
  if (squared_length == 0) return solid.has_roof && covers(solid, from.x, from.y);
  bool inside = false;
  for (std::uint32_t i = solid.begin; i < (solid.has_roof ? solid.end : solid.begin + 1); ++i) {
    const Point2 p{edges_[i].from.x - from.x, edges_[i].from.y - from.y};
    const Point2 q{edges_[i].to.x - from.x, edges_[i].to.y - from.y};
    const double left_p = change.x * p.y - change.y * p.x, left_q = change.x * q.y - change.y * q.x;
    if ((left_p > 0) == (left_q > 0)) continue;
    const double s = left_p / (left_p - left_q);
    const double t =
        ((p.x + s * (q.x - p.x)) * change.x + (p.y + s * (q.y - p.y)) * change.y) / squared_length;
    if (t <= enter) {
      inside = !inside;
    } else if (t < leave) {
      if (solid.has_roof || solid.top == kInfinity) return true;
      return from.z + t * change.z < solid.top + s * (solid.end_top - solid.top);
    }
  }
  return inside && solid.has_roof;
}

bool Solids::blocks(Point3 from, Point3 to) const {
  if (contains(from) || contains(to)) return true;
  // Order the ends, so that rounding is the same whichever one is the station.
  if (std::tie(to.x, to.y, to.z) < std::tie(from.x, from.y, from.z)) std::swap(from, to);
  const double length = std::sqrt(squared_distance(from, to));
  if (length <= 2 * kEndM) return false;
  const Point3 whole = to - from;
  const double cut = kEndM / length, level = std::hypot(whole.x, whole.y);
  const Point3 start = from + whole * cut, change = whole * (1 - 2 * cut);
  const Point2 left = level > 0 ? Point2{-whole.y / level, whole.x / level} : kAround[0];

  // A bit for each of four copies of the link, shifted left or right and up or down.
  unsigned hit = 0;
  return any_along(from, to, [&](const Solid& solid) {
    for (unsigned copy = 0; copy < 4; ++copy) {
      const double side = copy & 1 ? kSurfaceM : -kSurfaceM, up = copy & 2 ? kSurfaceM : -kSurfaceM;
      const Point3 shifted{start.x + side * left.x, start.y + side * left.y, start.z + up};
      if (!(hit >> copy & 1) && is_hit(solid, shifted, change)) hit |= 1u << copy;
    }
    return hit == 0xf;
  });
}

void Solids::find_clear(const Point3& station, const double* x, const double* y, const double* z,
                        std::size_t count, std::uint8_t* clear) const {
  if (empty() || contains(station)) {
    std::fill_n(clear, count, empty());
    return;
  }
  if (!kernels_->screen(rounded_, station, x, y, z, count, clear)) return;
  for (std::size_t k = 0; k < count; ++k)
    if (clear[k] == kInDoubt) clear[k] = !blocks(station, {x[k], y[k], z[k]});
}

}  // namespace pyplace
