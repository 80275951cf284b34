#include "simulation/fixes/look.hpp"

#include <algorithm>
#include <set>

#include "sensors/pair_law.hpp"
#include "sight/horizon.hpp"

namespace pyplace {
namespace {

// An unknown clock's offset is drawn from within this many metres of zero.
constexpr double kClockSpread = 1000;

double mean_snr(const Sensor& sensor, const Station& station, const Point3& point) {
  return sensor.portable->mean_snr(sensor, station, point);
}

// A link that nothing blocks, and that reaches the target through what it crosses.
struct LiveLink {
  const Station* station;
  Crossings<double> crossed;
  LinkOutlook outlook;
  std::optional<double> excess{};  // drawn beforehand, if pairs share this link's path
};

std::optional<LiveLink> live_link(const Scene& scene, const Station& station,
                                  const Point3& target) {
  const Sensor& sensor = scene.sensor_of(station);
  if (squared_distance(station, target) > sensor.max_squared_range ||
      (scene.has_horizon && is_past_horizon(position(station), target)))
    return std::nullopt;
  const auto crossed = scene.obstacles->empty()
                           ? Crossings<double>{}
                           : scene.obstacles->crossings(position(station), target);
  if (!crossed) return std::nullopt;
  const LinkOutlook outlook = sensor.portable->outlook(sensor, station, target, *crossed);
  if (outlook.chance == 0) return std::nullopt;
  return LiveLink{&station, *crossed, outlook};
}

// A gamma variate of scale 1, by Marsaglia and Tsang's method.
double gamma_draw(double shape, Random& random) {
  if (shape < 1) {
    const double share = std::pow(random.uniform(), 1 / shape);
    return share * gamma_draw(shape + 1, random);
  }
  const double d = shape - 1.0 / 3, c = 1 / std::sqrt(9 * d);
  for (;;) {
    const double x = random.normal(), root = 1 + c * x, v = root * root * root;
    if (v > 0 && std::log(1 - random.uniform()) < x * x / 2 + d * (1 - v + std::log(v)))
      return d * v;
  }
}

// How much too long the walls make a range.
double excess_draw(const Crossings<double>& crossed, Random& random) {
  constexpr double kNormalShape = 1e6;  // A gamma variate of this shape is as good as Gaussian.
  if (crossed.variance == 0) return crossed.delay;
  const double shape = square(crossed.delay) / crossed.variance;
  if (shape == 0 || shape > kNormalShape)
    return crossed.delay + std::sqrt(crossed.variance) * random.normal();
  return gamma_draw(shape, random) * crossed.variance / crossed.delay;
}

// The random numbers of one link. A dead link draws them too, so that it changes no other link's.
struct LinkDraws {
  double noise[kQuantityCount] = {};
  std::complex<double> fade, receiver;

  LinkDraws(const Sensor& sensor, Random& random) {
    noise[kRange] = random.normal();
    if (sensor.fades) fade = random.complex_normal(), receiver = random.complex_normal();
    // An echo draws these even with no array, so that runs with and without one share their fading.
    if (sensor.fades || sensor.measures[kAngleAcross] || sensor.measures[kAngleUp])
      noise[kAngleAcross] = random.normal(), noise[kAngleUp] = random.normal();
  }

  // Of an echo with this mean SNR, as it arrives with the receiver's noise.
  double power(double snr, bool steady) const {
    return std::norm(std::sqrt(snr) * (steady ? 1.0 : fade) + receiver);
  }
};

// Turns the true direction by the errors of its two angles. The reading is zero about the result,
// so that its axes tell nothing more of the truth.
void measure_direction(const Point3& unit, const ExpectedReading& expected, const LinkDraws& draws,
                       Reading& reading) {
  const double across = expected.weights[kAngleAcross], up = expected.weights[kAngleUp];
  if (across == 0) return;
  const Point3& right = expected.axes[kAngleAcross];
  const double aside = draws.noise[kAngleAcross] / std::sqrt(across);
  if (up == 0) {
    // An azimuth alone. The steeper the line of sight, the more that error turns it.
    const double level = larger(std::hypot(unit.x, unit.y), 1e-9), turn = aside / level;
    const Point3 ahead = Point3{-right.y, right.x, 0} * std::cos(turn) + right * std::sin(turn);
    reading.forward = ahead;
    reading.measurements[kAngleAcross] = {0, across * level * level, {ahead.y, -ahead.x, 0}};
    return;
  }
  const double rise = draws.noise[kAngleUp] / std::sqrt(up);
  const double angle = std::hypot(aside, rise) + 1e-300;
  const Point3 way = (right * aside + expected.axes[kAngleUp] * rise) * (1 / angle);
  const Point3 ahead = unit * std::cos(angle) + way * std::sin(angle);
  // Nearly overhead, a small error swings the level axis far round. So the axes are carried along.
  const Point3 turned = (way * std::cos(angle) - unit * std::sin(angle)) - way;
  reading.forward = ahead;
  for (const Quantity quantity : {kAngleAcross, kAngleUp}) {
    const Point3& axis = expected.axes[quantity];
    reading.measurements[quantity] = {0, expected.weights[quantity],
                                      axis + turned * dot(axis, way)};
  }
}

void allow_for_walls(const Sensor& sensor, const Crossings<double>& crossed, Measurement& range) {
  if (sensor.distrusts_walls)
    range.weight /= 1 + range.weight * (crossed.variance + square(crossed.delay));
}

// What the station reports, if it hears the target.
std::optional<Reading> reading_of(const Sensor& sensor, const LiveLink& link, const Point3& target,
                                  double clock, bool steady, const LinkDraws& draws,
                                  Random random) {
  const Station& station = *link.station;
  if (link.outlook.chance < 1 && random.uniform() >= link.outlook.chance) return std::nullopt;
  Reading reading{&station, &sensor, 0, 1, {}, {}};
  if (sensor.fades) {
    reading.power = draws.power(link.outlook.snr, steady);
    if (reading.power <= sensor.threshold) return std::nullopt;
    if (link.crossed.loss_db > 0)
      reading.power_left = link.outlook.snr / mean_snr(sensor, station, target);
  }
  const Ray ray(station, target);
  const ExpectedReading expected = sensor.portable->expect(sensor, station, target, reading.power);
  reading.forward = expected.forward;
  for (std::size_t i = 0; i < kQuantityCount; ++i) {
    const double weight = expected.weights[i];
    if (weight == 0 || (i != kRange && sensor.measures_direction)) continue;
    Measurement& m = reading.measurements[i] = {0, weight, expected.axes[i]};
    m.value =
        ray.true_value(reading, i) + (i == kRange ? clock : 0) + draws.noise[i] / std::sqrt(weight);
  }
  if (sensor.measures_direction) measure_direction(ray.unit, expected, draws, reading);
  // No locator takes the excess off. A weighted one knows only how large it tends to be.
  Measurement& range = reading.measurements[kRange];
  range.value += link.excess ? *link.excess : excess_draw(link.crossed, random);
  allow_for_walls(sensor, link.crossed, range);
  return reading;
}

// What two stations report of the echo between them, if they hear it.
std::optional<Reading> reading_of(const Scene& scene, const LiveLink& a, const LiveLink& b,
                                  const Point3& target, bool steady, Random random) {
  const Sensor& sensor = scene.sensor_of(*a.station);
  const PairLaw law(pair_end(sensor, *a.station, 0),
                    pair_end(scene.sensor_of(*b.station), *b.station, 0));
  const LinkDraws draws(sensor, random);
  const double snr = PairLaw::snr(std::sqrt(a.outlook.snr), std::sqrt(b.outlook.snr));
  Reading reading{a.station, &sensor, draws.power(snr, steady), 1, {}, {}, b.station};
  const double weight = law.weight(reading.power);
  if (reading.power <= law.threshold || random.uniform() >= law.detection_probability)
    return std::nullopt;
  if (weight == 0) return reading;  // With one subcarrier each, they hear but measure nothing.
  Measurement& range = reading.measurements[kRange];
  range.weight = weight;
  range.value = Ray(reading, target).range + draws.noise[kRange] / std::sqrt(weight) +
                (*a.excess + *b.excess) / 2;
  allow_for_walls(law.locator, PairLaw::crossed(a.crossed, b.crossed), range);
  return reading;
}

}  // namespace

void draw_look(const Scene& scene, const Placement& stations, const Point3& target, bool steady,
               std::optional<double> tolerance, Random& random, Look& look) {
  look.clear();
  std::vector<LiveLink> views;
  // What takes a varying count of random numbers has a stream of its own for each station.
  const std::uint64_t link_seed = Random(random).next();
  const auto pair_random = [&](const Station& a, const Station& b) {
    return Random(link_seed, (&a - stations.data() + 1) * stations.size() + (&b - stations.data()));
  };
  for (const Sensor& sensor : scene.sensors) {
    const double clock = sensor.has_clock ? random.uniform(-kClockSpread, kClockSpread) : 0;
    for (const Station& station : stations) {
      if (station.kind != sensor.kind) continue;
      const LinkDraws draws(sensor, random);
      std::optional<LiveLink> link = live_link(scene, station, target);
      if (!link) continue;
      const double radius = widest_view(Ray(station, target).range);
      const auto is_same_view = [&](const LiveLink& other) {
        return squared_distance(*other.station, station) <= square(radius) &&
               is_same_path(other.crossed, link->crossed) &&
               ViewGap(sensor, *other.station, station)
                   .is_one_view(squared_distance(*other.station, target), *tolerance);
      };
      if (tolerance && std::any_of(views.begin(), views.end(), is_same_view)) continue;
      if (sensor.is_multistatic) {
        Random own = pair_random(station, station);
        link->excess = excess_draw(link->crossed, own);
      }
      views.push_back(*link);
      const Random own(link_seed, &station - stations.data());
      if (const auto reading = reading_of(sensor, *link, target, clock, steady, draws, own))
        look.push_back(*reading);
    }
  }
  for (auto a = views.begin(); a != views.end(); ++a)
    for (auto b = views.begin(); a->excess && b != a; ++b) {
      if (!b->excess) continue;
      const Random own = pair_random(*a->station, *b->station);
      if (const auto reading = reading_of(scene, *a, *b, target, steady, own))
        look.push_back(*reading);
    }
}

void shrink_noise(const Point3& target, double share, Look& look) {
  for (Reading& reading : look) {
    const Ray ray(reading, target);
    for (std::size_t i = 0; i < kQuantityCount; ++i) {
      Measurement& m = reading.measurements[i];
      const double truth = ray.true_value(reading, i);
      m.value = truth + share * (m.value - truth), m.weight /= square(share);
    }
  }
}

bool gives_fix(const Scene& scene, const Look& look, const Goal& goal) {
  std::vector<std::size_t> heard(scene.sensors.size());
  std::size_t own = 0;
  for (const Reading& reading : look)
    if (!reading.partner) ++heard[reading.sensor->kind], ++own;
  std::size_t ranges = 0;
  if (own < look.size()) {
    std::set<const Station*> stations;
    for (const Reading& reading : look)
      stations.insert({reading.station, reading.partner ? reading.partner : reading.station});
    ranges = ranges_from_pairs(stations.size() - own, look.size() - own);
  }
  return is_fix(scene.sensors, heard, ranges, scene.known_height, goal);
}

double hearing_misfit(const Look& look, const Point3& point) {
  double misfit = 0;
  for (const Reading& reading : look) {
    if (!reading.sensor->fades || reading.partner) continue;
    const double mean_power =
        1 + reading.power_left * mean_snr(*reading.sensor, *reading.station, point);
    misfit += 2 * (reading.power / mean_power + std::log(mean_power));
    const Point3 way = point - position(*reading.station);
    const bool is_behind = reading.forward.x * way.x + reading.forward.y * way.y < 0;
    const bool has_a_back = reading.sensor->sectors > 1 || reading.sensor->view_cosine >= 0;
    if (has_a_back && is_behind && !reading.sensor->measures_direction) misfit += kWrongPanelMisfit;
  }
  return misfit;
}

}  // namespace pyplace
