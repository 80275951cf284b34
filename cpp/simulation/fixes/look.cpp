#include "simulation/fixes/look.hpp"

#include <algorithm>

#include "sight/horizon.hpp"

namespace pyplace {
namespace {

// An unknown clock's offset is drawn from within this many metres of zero.
constexpr double kClockSpread = 1000;

double mean_snr(const Sensor& sensor, const Station& station, const Point3& point) {
  return sensor.portable->mean_snr(sensor, station, point);
}

bool is_live(const Scene& scene, const Station& station, const Point3& target) {
  return squared_distance(station, target) <= scene.sensor_of(station).max_squared_range &&
         !(scene.has_horizon && is_past_horizon(position(station), target)) &&
         (scene.obstacles->empty() || scene.obstacles->is_clear(position(station), target));
}

// Adds the station's reading to the look, if its link counts and it hears the target.
void draw_reading(const Scene& scene, const Station& station, const Point3& target, double clock,
                  bool counts, bool steady, Random& random, Look& look) {
  const Sensor& sensor = scene.sensor_of(station);
  double noise[kQuantityCount] = {random.normal()}, power = 0;
  if (sensor.fades) {
    const std::complex<double> fade = random.complex_normal(), receiver = random.complex_normal();
    const double amplitude = std::sqrt(mean_snr(sensor, station, target));
    power = std::norm(amplitude * (steady ? 1.0 : fade) + receiver);
  }
  // An echo draws these even with no array, so that runs with and without one share their fading.
  if (sensor.fades || sensor.measures[kAngleAcross] || sensor.measures[kAngleUp])
    noise[kAngleAcross] = random.normal(), noise[kAngleUp] = random.normal();

  const Ray ray(station, target);
  if (!counts || (sensor.fades && power <= sensor.threshold)) return;

  const ExpectedReading expected = sensor.portable->expect(sensor, station, target, power);
  Reading reading{&station, &sensor, power, expected.forward, {}};
  for (std::size_t i = 0; i < kQuantityCount; ++i) {
    const double weight = expected.weights[i];
    const double truth = ray.true_value(i, expected.axes[i]) + (i == kRange ? clock : 0);
    if (weight > 0)
      reading.measurements[i] = {truth + noise[i] / std::sqrt(weight), weight, expected.axes[i]};
  }
  look.push_back(reading);
}

}  // namespace

void draw_look(const Scene& scene, const Placement& stations, const Point3& target, bool steady,
               std::optional<double> tolerance, Random& random, Look& look) {
  look.clear();
  std::vector<const Station*> views;
  for (const Sensor& sensor : scene.sensors) {
    const double clock = sensor.has_clock ? random.uniform(-kClockSpread, kClockSpread) : 0;
    for (const Station& station : stations) {
      if (station.kind != sensor.kind) continue;
      const double radius = widest_view(Ray(station, target).range);
      const auto is_same_view = [&](const Station* other) {
        return tolerance && squared_distance(*other, station) <= square(radius) &&
               ViewGap(sensor, *other, station)
                   .is_one_view(squared_distance(*other, target), *tolerance);
      };
      const bool counts =
          is_live(scene, station, target) && std::none_of(views.begin(), views.end(), is_same_view);
      if (counts) views.push_back(&station);
      draw_reading(scene, station, target, clock, counts, steady, random, look);
    }
  }
}

void shrink_noise(const Point3& target, double share, Look& look) {
  for (Reading& reading : look) {
    const Ray ray(*reading.station, target);
    for (std::size_t i = 0; i < kQuantityCount; ++i) {
      Measurement& m = reading.measurements[i];
      const double truth = ray.true_value(i, m.axis);
      m.value = truth + share * (m.value - truth), m.weight /= square(share);
    }
  }
}

bool gives_fix(const Scene& scene, const Look& look, std::size_t min_stations) {
  MeasurementSet measurements(scene.known_height);
  for (const Sensor& sensor : scene.sensors) {
    const auto is_its = [&](const Reading& reading) { return reading.sensor == &sensor; };
    measurements.add(sensor, std::count_if(look.begin(), look.end(), is_its));
  }
  return look.size() >= min_stations && measurements.fix() != Fix::kNone;
}

double hearing_misfit(const Look& look, const Point3& point) {
  double misfit = 0;
  for (const Reading& reading : look) {
    if (!reading.sensor->fades) continue;
    const double mean_power = 1 + mean_snr(*reading.sensor, *reading.station, point);
    misfit += 2 * (reading.power / mean_power + std::log(mean_power));
    const Point3 way = point - position(*reading.station);
    const bool is_behind = reading.forward.x * way.x + reading.forward.y * way.y < 0;
    if (reading.sensor->sectors > 1 && is_behind) misfit += kWrongPanelMisfit;
  }
  return misfit;
}

}  // namespace pyplace
