// The chance that a look's fix is a mirror position or second solution that misses the goal.
//
// It describes the receiver that the simulation runs, which takes the best fit within the prior's
// extent. If a rival position's measurements differ from the target's by a misfit D, noise makes it
// fit better with probability Q(sqrt(D) / 2), where Q is the tail of the normal distribution.
// sensors/bends.hpp gives D for any offset d. It is least near d = -t J^-1 (sum of w h g), and the
// definition of t then fixes t.
#pragma once

#include "objectives/coverage_kernels.hpp"
#include "sensors/bends.hpp"
#include "sensors/link.hpp"

namespace pyplace {
namespace {

constexpr double kHopelessMisfit = 40;  // Such a rival wins less than one look in 1,000.
// Noise carries a rival near the extent's edge out of it. Drawing each edge in by this many
// standard deviations gives the same chance of that, to 0.04.
constexpr double kEdgeDeviations = 1.6;
// The misfit peaks halfway to a rival. Unless the extent reaches past that ridge, by this share of
// the way, every fit within it slides back to the target. So a mirror in the sky costs nothing.
constexpr double kPastRidge = 0.55;

// erfc(r / sqrt 2) / exp(-r^2 / 2) for r >= 0, by Abramowitz and Stegun's 7.1.26
inline Pack scaled_tails(Pack r) {
  const Pack t = 1.0 / (1 + 0.3275911 / kRootTwo * r);
  return t * (0.254829592 +
              t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
}

// The square of an error over the goal's limit, on the axis where that is largest.
inline Pack excess_of(const Goal& goal, const Vector3<Pack>& e) {
  return larger<Pack>((e.x * e.x + e.y * e.y) * (1 / square(goal.horizontal)),
                      e.z * e.z * (1 / square(goal.vertical)));
}

inline Pack ground_under(const Looks& looks, Pack x, Pack y) {
  double xs[kLanes], ys[kLanes];
  store(xs, x), store(ys, y);
  for (std::size_t i = 0; i < kLanes; ++i) xs[i] = ground_at(*looks.terrain, xs[i], ys[i]);
  return load(xs);
}

// What the echoes' strengths, and the sectors that heard them, add to the misfit of a rival.
inline Pack hearing_misfit(const Looks& looks, const Listeners& listeners, const PointSpan& points,
                           std::size_t k, const Vector3<Pack>& offset) {
  double x[2 * kLanes], y[2 * kLanes], z[2 * kLanes], snr[2 * kLanes], live[2 * kLanes];
  const auto fill = [&](double* both, const double* targets, Pack step) {
    store(both, load(targets + k)), store(both + kLanes, load(targets + k) + step);
  };
  fill(x, points.x, offset.x), fill(y, points.y, offset.y), fill(z, points.z, offset.z);
  Pack misfit{};
  for (std::size_t m = 0; m < listeners.stations.count; ++m) {
    const Station& station = listeners.stations.data[m];
    const Link link{listeners.sensors[station.kind], station, links_of(listeners.stations, m),
                    points, k};
    if (m == listeners.left_out || !link.sensor.fades || link.is_wholly_dead()) continue;
    Sensor unlimited = link.sensor;
    unlimited.max_squared_range = kInfinity, unlimited.has_limits = false;
    unlimited.kernels->describe(unlimited, {x, y, z, nullptr, 0, 2 * kLanes}, station, {}, snr,
                                live);
    // The receiver takes the rival's echo to pass the same walls.
    const Pack left = link.has_crossings() ? echo_power_left(link.crossings()) : Pack{} + 1;
    const Pack here = 1 + left * load(snr), there = 1 + left * load(snr + kLanes);
    const Pack fade = exponential_draw(lane_numbers() + (fading_seed(looks.seed, m) + k));
    const Pack log_ratio = minus_log(smaller(here, there) / larger(here, there));
    Pack own = 2 * (fade * (here / there - 1) + (there > here ? log_ratio : -log_ratio));
    if (link.sensor.sectors > 1) {
      const Vector3<Pack> forward = Panel<Pack>(link.sensor, path_of(link)).forward;
      const Vector3<Pack> way = offset - link.offset();
      own = forward.x * way.x + forward.y * way.y < 0 ? own + kWrongPanelMisfit : own;
    }
    const Pack heard = link.is_open() * link.sensor.detection_probability;
    misfit += here * fade > link.sensor.threshold ? own * heard : Pack{};
  }
  return misfit;
}

// The chance that a rival at this offset, with this misfit, is chosen and misses the goal.
[[gnu::noinline]] inline Pack rival_chance(const Looks& looks, const Listeners& listeners,
                                           const PointSpan& points, std::size_t k,
                                           const Vector3<Pack>& d, const Vector3<Pack>& variances,
                                           Pack misfit) {
  const Pack x = load(points.x + k), y = load(points.y + k);
  Pack height = load(points.z + k), rise = d.z, reach{}, outside{};
  if (looks.terrain && looks.vertical != 0) {
    const Pack ground = ground_under(looks, x, y);
    height -= ground, rise -= ground_under(looks, x + d.x, y + d.y) - ground;
  }
  // `low` and `high` are the extent's edges, as offsets from the target.
  const auto confine = [&](Pack step, Pack low, Pack high, Pack variance) {
    const auto excess = [&](Pack inset) {
      return step - larger(smaller(step, larger<Pack>(high - inset, Pack{})),
                           smaller<Pack>(low + inset, Pack{}));
    };
    const Pack beyond = excess(kEdgeDeviations * root(variance));
    reach += step * ((1 - kPastRidge) * step - excess(Pack{}));
    outside = larger<Pack>(outside, beyond * beyond / variance);
  };
  confine(d.x, looks.low.x - x, looks.high.x - x, variances.x);
  confine(d.y, looks.low.y - y, looks.high.y - y, variances.y);
  if (looks.vertical != 0) confine(rise, looks.low.z - height, looks.high.z - height, variances.z);
  misfit += outside;
  // A rival within the goal is no loss. The step is softened, since it has an error of its own.
  Pack far = smaller<Pack>(excess_of(looks.goal, d), Pack{} + 1e3);
  far *= far, far *= far;
  const Pack misses = ((reach > 0) & (misfit < kHopelessMisfit)) ? far / (1 + far) : Pack{};
  if (total(misses) == 0) return Pack{};
  Pack lead = misfit;
  if (listeners.sensors) lead += hearing_misfit(looks, listeners, points, k, d);
  const Pack r = smaller<Pack>(magnitude(lead) / (2 * root(misfit + 1e-3)), Pack{} + 9);
  const Pack tail = 0.5 * exponential(-0.5 * r * r) * scaled_tails(r);
  return misses * (lead < 0 ? 1 - tail : tail);
}

// `c` is the inverse of the information. Looks where `matters` is 0 get no chance. Sets
// `has_rival` if some second position fits at all, wherever it lies.
inline Pack mirror_chance(const Looks& looks, const Listeners& listeners, const PointSpan& points,
                          std::size_t k, const Symmetric<Pack>& c, const Bends& bends, Pack matters,
                          bool& has_rival) {
  const Vector3<Pack> way = times(c, bends.with_gradient);
  const Pack unexplained = bends.squared - dot(way, bends.with_gradient);
  Pack inverse_t = dot(way, way), scale = inverse_t;
  if (looks.has_clock) {
    // The clock's move lengthens every range, which flattens the misfit. A root that makes the
    // ranges negative is no position at all.
    const Pack clock = bends.mean - dot(bends.mean_gradient, way);
    inverse_t -= clock * clock;
    scale = inverse_t + 2 * bends.mean * clock;
    matters = scale * inverse_t > 0 ? matters : Pack{};
  }
  const Pack squared_scale = scale * scale;
  matters = magnitude(unexplained) < kHopelessMisfit * squared_scale ? matters : Pack{};
  if (total(matters) == 0) return Pack{};
  has_rival = true;
  const Pack t = matters > 0 ? 1.0 / inverse_t : Pack{};
  const Pack misfit = matters > 0 ? magnitude(unexplained) / squared_scale : Pack{};
  return rival_chance(looks, listeners, points, k, scaled(way, -t), {c.xx, c.yy, c.zz}, misfit);
}

}  // namespace
}  // namespace pyplace
