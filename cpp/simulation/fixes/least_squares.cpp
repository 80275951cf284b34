#include "simulation/fixes/least_squares.hpp"

#include <algorithm>

#include "base/pack.hpp"

namespace pyplace {
namespace {

constexpr int kMostSteps = 100;
// A step that promises to lower the misfit by less is a thousandth of a standard deviation long.
constexpr double kLeastGain = 1e-6;
constexpr double kTieMisfit = 0.01;        // across the whole extent
constexpr double kLeastDamping = 1e-14;    // as a share of the curvature: just above rounding
constexpr double kSlopeStep = 0.01;        // in metres, for the slope of the ground
constexpr double kStartInset = 1.0 / 6;    // of an extent's sides
constexpr std::size_t kMostBearings = 4;   // arrays whose own fixes serve as starts
constexpr std::size_t kMostAmbiguous = 4;  // With more arrival times, no second solution is exact.

// The misfit at a point, and its Gauss-Newton model: a step d lowers it by 2 pull.d - d^T C d.
struct Model {
  Point3 point;
  double misfit = 0;
  Point3 pull{};
  Matrix3 curvature{};

  void add(double weight, double residual, const Point3& slope) {
    misfit += weight * residual * residual;
    pull = pull + slope * (weight * residual);
    add_outer(curvature, weight, {slope.x, slope.y, slope.z});
  }
};

Model model_at(const Scene& scene, const Look& look, const Point3& point) {
  Model model{point};
  // The readings of each kind of sensor follow one another, and share any unknown clock.
  for (auto first = look.begin(), last = first; first != look.end(); first = last) {
    const auto is_other = [&](const Reading& reading) { return reading.sensor != first->sensor; };
    last = scene.sensors.size() == 1 ? look.end() : std::find_if(first, look.end(), is_other);
    // The clock that fits best is the weighted mean of the residuals.
    double clock = 0, weight = 0;
    Point3 clock_slope{};
    if (first->sensor->has_clock) {
      for (auto reading = first; reading != last; ++reading) {
        const Ray ray(*reading->station, point);
        const Measurement& range = reading->measurements[kRange];
        clock += range.weight * (range.value - ray.range), weight += range.weight;
        clock_slope = clock_slope + ray.unit * range.weight;
      }
      clock /= weight, clock_slope = clock_slope * (1 / weight);
    }
    for (auto reading = first; reading != last; ++reading) {
      const Ray ray(*reading, point);
      const Measurement& range = reading->measurements[kRange];
      model.add(range.weight, range.value - ray.range - clock, ray.unit - clock_slope);
      for (const Quantity quantity : {kAngleAcross, kAngleUp}) {
        const Measurement& angle = reading->measurements[quantity];
        if (angle.weight == 0) continue;
        model.add(angle.weight, angle.value - ray.true_value(*reading, quantity),
                  ray.angle_slope(*reading, quantity));
      }
    }
  }
  return model;
}

// Levenberg and Marquardt's method, which slides along any side of the extent that it meets.
class Descent {
 public:
  Descent(const Scene& scene, const Look& look, const Extent& extent)
      : scene_(scene), obstacles_(*scene.obstacles), look_(look), extent_(extent) {}

  Fit from(const Point3& start) const {
    Model here = model_within(start, false);
    double damping = 0;
    for (int steps = 0; steps < kMostSteps; ++steps) {
      const Step step = step_from(here, damping);
      const double promised = dot(here.pull, step.move);
      if (!(promised > kLeastGain)) break;
      Model next = model_within(here.point + step.move, step.keeps_height, here.point);
      if (next.misfit >= here.misfit) {
        // A precise range makes a narrow, curved valley. One more step returns to its floor.
        const Step back = step_from(next, damping);
        next = model_within(next.point + back.move, back.keeps_height, next.point);
      }
      const double gain = here.misfit - next.misfit;
      // Adding the curvature along the step would halve it.
      const double along = promised / dot(step.move, step.move);
      damping = gain > promised / 2 ? damping / 4 : damping + (gain > 0 ? along : 3 * along);
      if (gain > 0) here = next;
    }
    return {here.point, here.misfit};
  }

 private:
  struct Step {
    Point3 move;
    bool keeps_height;  // above the ground
  };

  double ground(double x, double y) const {
    return obstacles_.has_terrain() ? obstacles_.ground(x, y) : 0;
  }

  Model model_within(Point3 p, bool keeps_height, const Point3& before = {}) const {
    p.x = std::clamp(p.x, extent_.map.low.x, extent_.map.high.x);
    p.y = std::clamp(p.y, extent_.map.low.y, extent_.map.high.y);
    const double base = ground(p.x, p.y);
    if (keeps_height) p.z = is_at_top(before) ? kInfinity : -kInfinity;
    p.z = std::clamp(p.z, base + extent_.low, base + extent_.high);
    return model_at(scene_, look_, p);
  }

  bool is_at_top(const Point3& p) const { return p.z >= ground(p.x, p.y) + extent_.high; }
  bool is_at_bottom(const Point3& p) const { return p.z <= ground(p.x, p.y) + extent_.low; }

  // If the point is on a side of the extent and the step would cross it, that direction is dropped.
  Step step_from(const Model& model, double damping) const {
    const Point3& p = model.point;
    const Box& map = extent_.map;
    Point3 ways[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    const bool at_top = is_at_top(p), at_bottom = is_at_bottom(p);
    const Point3 slope = at_top || at_bottom ? ground_slope(p) : Point3{};
    bool keeps_height = false;
    const auto keep_height = [&] {
      keeps_height = true, ways[2] = {};
      ways[0].z = ways[0].x * slope.x, ways[1].z = ways[1].y * slope.y;
    };
    if (at_top && at_bottom) keep_height();
    for (;;) {
      const Point3 move = best_move(model, damping, ways);
      const double rise = move.z - dot(slope, move);
      if (!keeps_height && (rise > 0 ? at_top : at_bottom)) {
        keep_height();
      } else if (ways[0].x != 0 && (move.x > 0 ? p.x >= map.high.x : p.x <= map.low.x)) {
        ways[0] = {};
      } else if (ways[1].y != 0 && (move.y > 0 ? p.y >= map.high.y : p.y <= map.low.y)) {
        ways[1] = {};
      } else {
        return {move, keeps_height};
      }
    }
  }

  static Point3 best_move(const Model& model, double damping, const Point3 (&ways)[3]) {
    const auto& [a, b, c] = ways;
    const Point3 ca = times(model.curvature, a), cb = times(model.curvature, b);
    const double extra = damping + kLeastDamping * trace(model.curvature);
    const Matrix3 reduced{dot(a, ca) + extra, dot(b, ca),
                          dot(c, ca),         dot(b, cb) + extra,
                          dot(c, cb),         dot(c, times(model.curvature, c)) + extra};
    const Point3 shares =
        times(inverse(reduced, 1), {dot(a, model.pull), dot(b, model.pull), dot(c, model.pull)});
    return a * shares.x + b * shares.y + c * shares.z;
  }

  Point3 ground_slope(const Point3& p) const {
    const double base = ground(p.x, p.y);
    return {(ground(p.x + kSlopeStep, p.y) - base) / kSlopeStep,
            (ground(p.x, p.y + kSlopeStep) - base) / kSlopeStep, 0};
  }

  const Scene& scene_;
  const Obstacles& obstacles_;
  const Look& look_;
  const Extent& extent_;
};

// Calls visit(start) for the middle of an extent, and for a point near each of its corners.
template <class Visit>
void spread_starts(const Obstacles& obstacles, const Extent& extent, const Visit& visit) {
  const auto visit_at = [&](double east, double north, double up) {
    const Box& map = extent.map;
    const double x = map.low.x + east * (map.high.x - map.low.x);
    const double y = map.low.y + north * (map.high.y - map.low.y);
    visit({x, y, obstacles.ground(x, y) + extent.low + up * (extent.high - extent.low)});
  };
  visit_at(0.5, 0.5, 0.5);
  for (const double east : {kStartInset, 1 - kStartInset})
    for (const double north : {kStartInset, 1 - kStartInset}) {
      visit_at(east, north, kStartInset);
      if (extent.low < extent.high) visit_at(east, north, 1 - kStartInset);
    }
}

// Calls visit(start) where a station's range and angles point, in front of its panel and behind it.
template <class Visit>
void bearing_starts(const Reading& reading, const Visit& visit) {
  const auto& [range, across, up] = reading.measurements;
  if (reading.sensor->measures_direction)
    return visit(position(*reading.station) + reading.forward * range.value);
  const Point3 in_panel = across.axis * across.value + up.axis * up.value;
  const double ahead = std::sqrt(larger(1 - dot(in_panel, in_panel), 0.0));
  for (const double side : {ahead, -ahead})
    visit(position(*reading.station) + (in_panel + reading.forward * side) * range.value);
}

// Calls visit(start) where the measured directions pass closest, if there are any. What they leave
// open is taken from the middle of the extent.
template <class Visit>
void crossing_start(const Obstacles& obstacles, const Look& look, const Extent& extent,
                    const Visit& visit) {
  constexpr double kPullToMiddle = 1e-9;
  const double x = (extent.map.low.x + extent.map.high.x) / 2;
  const double y = (extent.map.low.y + extent.map.high.y) / 2;
  Model planes{{x, y, obstacles.ground(x, y) + (extent.low + extent.high) / 2}};
  for (const Reading& reading : look)
    for (const Quantity quantity : {kAngleAcross, kAngleUp}) {
      const Measurement& angle = reading.measurements[quantity];
      if (reading.sensor->measures_direction && angle.weight > 0)
        planes.add(1, dot(angle.axis, position(*reading.station) - planes.point), angle.axis);
    }
  if (trace(planes.curvature) == 0) return;
  if (extent.low == extent.high) planes.add(1, 0, {0, 0, 1});
  for (const Point3& axis : {Point3{1, 0, 0}, Point3{0, 1, 0}, Point3{0, 0, 1}})
    planes.add(kPullToMiddle, 0, axis);
  visit(planes.point + times(inverse(planes.curvature, 1), planes.pull));
}

// Calls visit(start) on each side of the station that heard first. A second solution of the arrival
// times often lies close to it, in a valley too small for a descent from afar to find.
template <class Visit>
void first_arrival_starts(const Look& look, const Visit& visit) {
  constexpr double kStep = 0.02;  // of the stations' spread
  const auto is_earlier = [](const Reading& a, const Reading& b) {
    return a.measurements[kRange].value < b.measurements[kRange].value;
  };
  const auto [first, last] = std::minmax_element(look.begin(), look.end(), is_earlier);
  const Point3 centre = position(*first->station);
  const double step = kStep * Ray(*last->station, centre).range;
  for (const double side : {step, -step})
    visit(centre + Point3{side, 0, 0}), visit(centre + Point3{0, side, 0});
}

// The extent around the stations that heard, which may be a small part of a large site.
Extent around_stations(const Look& look, Extent extent) {
  extent.map = {};
  for (const Reading& reading : look)
    for (const Station* station : {reading.station, reading.partner})
      if (station) extent.map.include({station->x, station->y});
  const double margin = extent.map.width() / 2;
  extent.map.include({extent.map.low.x - margin, extent.map.low.y - margin});
  extent.map.include({extent.map.high.x + margin, extent.map.high.y + margin});
  return extent;
}

}  // namespace

Fit descend(const Scene& scene, const Look& look, const Extent& extent, const Point3& start) {
  return Descent(scene, look, extent).from(start);
}

Point3 locate(const Scene& scene, const Look& look, const Extent& likely, const Extent& possible,
              Random& random) {
  // Where two solutions fit exactly, the one whose descent happened to stop later would always win.
  // A faint slope in a random direction makes that choice a fair one.
  const double size = larger(likely.map.width(), likely.high - likely.low);
  const Point3 lean =
      Point3{random.normal(), random.normal(), random.normal()} * (kTieMisfit / size);
  Fit best{position(*look[0].station), kInfinity};
  const auto try_start = [&](const Point3& start) {
    Fit fit = descend(scene, look, likely, start);
    fit.misfit += hearing_misfit(look, fit.point) + dot(lean, fit.point);
    if (fit.misfit < best.misfit) best = fit;
  };
  spread_starts(*scene.obstacles, likely, try_start);
  std::size_t bearings = 0;
  bool has_whole_bearing = false;
  for (const Reading& reading : look) {
    const auto& [range, across, up] = reading.measurements;
    if (range.weight == 0 || across.weight == 0 || ++bearings > kMostBearings) continue;
    bearing_starts(reading, try_start);
    has_whole_bearing |= up.weight > 0;
  }
  crossing_start(*scene.obstacles, look, likely, try_start);
  const bool is_one_kind = look.front().sensor == look.back().sensor;
  if (is_one_kind && look[0].sensor->has_clock && look.size() <= kMostAmbiguous)
    first_arrival_starts(look, try_start);
  if (!has_whole_bearing) spread_starts(*scene.obstacles, around_stations(look, likely), try_start);
  return descend(scene, look, possible, best.point).point;
}

}  // namespace pyplace
