#include "links/sensor.hpp"

#include <cmath>
#include <stdexcept>

namespace pyplace {
namespace {

Point2 cosine_and_sine(double angle) { return {std::cos(angle), std::sin(angle)}; }

// 3GPP TR 38.901: the one-way gain falls by 12 (angle / width)^2 dB.
double beam_falloff(double width_deg) {
  return 2 * 1.2 * std::log(10.0) / square(width_deg * kDegree);
}

// For elements half a wavelength apart.
double array_information(int elements) { return square(kPi) * (square(elements) - 1) / 6; }

}  // namespace

Sensor make_sensor(const SensorSettings& given, bool has_obstacles) {
  const bool is_echo = given.kind == LinkKind::kEcho;
  if (!(given.echo_gain > 0 && given.false_alarm > 0 && given.max_range_m > 0) ||
      given.sectors < 1 || !(is_echo || given.range_error_m > 0))
    throw std::invalid_argument("a sensor's gain, range, sectors and error must be positive");
  Sensor sensor;
  sensor.kind = given.kind;
  sensor.echo_gain = given.echo_gain;
  sensor.threshold = -std::log(given.false_alarm);
  sensor.range_variance = square(given.range_error_m);
  sensor.max_squared_range = square(given.max_range_m);
  sensor.sectors = given.sectors;
  sensor.sector_step = cosine_and_sine(2 * kPi / given.sectors);
  sensor.tilt = cosine_and_sine(given.tilt_deg * kDegree);
  if (given.beamwidth_deg) {
    sensor.beam_across = beam_falloff((*given.beamwidth_deg)[0]);
    sensor.beam_up = beam_falloff((*given.beamwidth_deg)[1]);
  }
  sensor.array_across = array_information(given.array[0]);
  sensor.array_up = array_information(given.array[1]);
  sensor.angle_variance = square(given.angle_error_deg * kDegree);
  const bool never_dead = !has_obstacles && std::isinf(given.max_range_m);
  if (is_echo && never_dead && given.range_error_m == 0 && !is_directional(sensor))
    sensor.kind = LinkKind::kPlainEcho;
  return sensor;
}

double link_cost(const Sensor& sensor) {
  if (sensor.kind == LinkKind::kPlainEcho) return 1;
  return is_directional(sensor) ? 8 : 2;
}

}  // namespace pyplace
