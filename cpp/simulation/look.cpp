#include "simulation/look.hpp"

#include "links/terms.hpp"

namespace pyplace {
namespace {

// The moment of sending, in metres of flight, is within this of the receivers' zero.
constexpr double kClockSpread = 1000;
// A fix behind the panel that heard it is taken as 1,000 times less likely. It is not ruled out,
// since noise can carry a fix from overhead or from the edge of a sector to there.
constexpr double kWrongPanelMisfit = 13.8;

EchoTerms<double> echo_from(const Sensor& sensor, const Station& station, const Point3& p) {
  const PointSpan point{&p.x, &p.y, &p.z, nullptr, 0, 1};
  const Link link{sensor, station, nullptr, point, 0};
  return {link, path_of(link)};
}

Point3 as_point(const Vector3<double>& v) { return {v.x, v.y, v.z}; }

Measurement measured(double truth, double weight, double noise) {
  return weight > 0 ? Measurement{truth + noise / std::sqrt(weight), weight} : Measurement{};
}

// An echo's own random numbers.
struct EchoNoise {
  std::complex<double> reflection, receiver;
  double cosines[2];

  explicit EchoNoise(Random& random)
      : reflection(random.complex_normal()),
        receiver(random.complex_normal()),
        cosines{random.normal(), random.normal()} {}
};

}  // namespace

void draw_look(const Scene& scene, const Placement& stations, const Point3& target, bool steady,
               Random& random, Look& look) {
  const Sensor& sensor = scene.sensor;
  const bool is_tag = sensor.kind == LinkKind::kRanging || sensor.kind == LinkKind::kTdoa;
  const double clock =
      sensor.kind == LinkKind::kTdoa ? random.uniform(-kClockSpread, kClockSpread) : 0;
  look.clear();
  for (const Station& station : stations) {
    const Ray ray(station, target);
    const double range_noise = random.normal();
    const auto is_live = [&] {
      return square(ray.range) <= sensor.max_squared_range &&
             (scene.obstacles->empty() || scene.obstacles->is_clear(position(station), target));
    };
    Reading reading{};
    reading.station = &station;
    if (is_tag) {
      reading.range = measured(ray.range + clock, 1 / sensor.range_variance, range_noise);
      if (is_live()) look.push_back(reading);
      continue;
    }
    const EchoNoise noise(random);
    const EchoTerms<double> echo = echo_from(sensor, station, target);
    const double power =
        std::norm(std::sqrt(echo.snr()) * (steady ? 1.0 : noise.reflection) + noise.receiver);
    if (power <= sensor.threshold || !is_live()) continue;
    reading.power = power;
    reading.range = measured(ray.range, echo.range_weight(power), range_noise);
    reading.forward = as_point(echo.panel().forward);
    reading.axes[0] = as_point(echo.panel().across), reading.axes[1] = as_point(echo.panel().up);
    for (const int i : {0, 1}) {
      const double weight = echo.cosine_weight(power, i ? sensor.array_up : sensor.array_across);
      reading.cosines[i] = measured(dot(reading.axes[i], ray.unit), weight, noise.cosines[i]);
    }
    look.push_back(reading);
  }
}

void shrink_noise(const Point3& target, double share, Look& look) {
  const auto shrink = [share](Measurement& m, double truth) {
    m = {truth + share * (m.value - truth), m.weight / square(share)};
  };
  for (Reading& reading : look) {
    const Ray ray(*reading.station, target);
    shrink(reading.range, ray.range);
    for (const int i : {0, 1}) shrink(reading.cosines[i], dot(reading.axes[i], ray.unit));
  }
}

bool gives_fix(const Scene& scene, const Look& look, std::size_t min_stations) {
  const Sensor& sensor = scene.sensor;
  const std::size_t each = 1 + (sensor.array_across > 0) + (sensor.array_up > 0);
  const std::size_t unknowns = 3 - scene.known_height + (sensor.kind == LinkKind::kTdoa);
  return look.size() >= min_stations && look.size() * each >= unknowns;
}

double hearing_misfit(const Sensor& sensor, const Look& look, const Point3& point) {
  double misfit = 0;
  for (const Reading& reading : look) {
    if (reading.power == 0) continue;
    const double mean_power = 1 + echo_from(sensor, *reading.station, point).snr();
    misfit += 2 * (reading.power / mean_power + std::log(mean_power));
    // The panel faces a quarter turn to the left of its level axis.
    const Point3 way = point - position(*reading.station), &across = reading.axes[0];
    if (sensor.sectors > 1 && across.x * way.y < across.y * way.x) misfit += kWrongPanelMisfit;
  }
  return misfit;
}

}  // namespace pyplace
