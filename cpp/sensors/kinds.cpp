#include "sensors/kinds.hpp"

#include <cmath>
#include <stdexcept>

#include "base/registry.hpp"
#include "sensors/plain_echo_kernels.hpp"

namespace pyplace {
namespace {

Point2 cosine_and_sine(double angle) { return {std::cos(angle), std::sin(angle)}; }

// 3GPP TR 38.901: the one-way gain falls by 12 (angle / width)^2 dB.
double beam_falloff(double width_deg) {
  return 2 * 1.2 * std::log(10.0) / square(width_deg * kDegree);
}

// For elements half a wavelength apart.
double array_information(int elements) { return square(kPi) * (square(elements) - 1) / 6; }

// A hard field of view changes nothing within it, so two panels that both see a target are the same
// view of it, however they are turned.
void set_limits(const SensorSettings& given, Sensor& sensor) {
  sensor.has_limits = given.min_range_m > 0 || given.field_of_view_deg;
  sensor.min_squared_range = square(given.min_range_m);
  if (!given.field_of_view_deg) return;
  const auto [across, up] = *given.field_of_view_deg;
  sensor.view_cosine = std::cos(across / 2 * kDegree);
  sensor.view_low = std::sin(larger(given.tilt_deg - up / 2, -90.0) * kDegree);
  sensor.view_high = std::sin(smaller(given.tilt_deg + up / 2, 90.0) * kDegree);
  sensor.is_directional |= across < 360;
}

Sensor from_settings(const SensorSettings& given) {
  if (!(given.echo_gain > 0 && given.false_alarm > 0 && given.max_range_m > 0) || given.sectors < 1)
    throw std::invalid_argument("a sensor's gain, range and sectors must be positive");
  Sensor sensor;
  sensor.echo_gain = given.echo_gain;
  sensor.threshold = -std::log(given.false_alarm);
  sensor.range_variance = square(given.range_error_m);
  sensor.angle_variance = square(given.angle_error_deg[0] * kDegree);
  sensor.angle_variance_up = square(given.angle_error_deg[1] * kDegree);
  sensor.detection_probability = given.detection_probability;
  sensor.max_squared_range = square(given.max_range_m);
  sensor.distrusts_walls = given.distrusts_walls;
  sensor.is_multistatic = given.multistatic, sensor.sync_variance = square(given.sync_error_m);
  sensor.sectors = given.sectors;
  sensor.sector_step = cosine_and_sine(2 * kPi / given.sectors);
  sensor.tilt = cosine_and_sine(given.tilt_deg * kDegree);
  if (given.beamwidth_deg) {
    sensor.beam_across = beam_falloff((*given.beamwidth_deg)[0]);
    sensor.beam_up = beam_falloff((*given.beamwidth_deg)[1]);
  }
  sensor.array_across = array_information(given.array[0]);
  sensor.array_up = array_information(given.array[1]);
  sensor.is_directional = sensor.beam_across > 0 || sensor.array_across > 0 || sensor.array_up > 0;
  sensor.link_cost = sensor.is_directional ? 8 : 2;
  // With no beam, an upright array is the same from any side, and an untilted one from behind.
  const bool is_two_faced = !given.beamwidth_deg && given.tilt_deg == 0;
  sensor.azimuth_period = 2 * kPi / larger(given.sectors, is_two_faced ? 2 : 1);
  if (sensor.is_directional && !(is_two_faced && sensor.array_across == 0)) {
    const double width_deg = given.beamwidth_deg ? (*given.beamwidth_deg)[0] : 90;
    sensor.same_way = smaller(width_deg * kDegree, sensor.azimuth_period / 2);
  }
  set_limits(given, sensor);
  return sensor;
}

Sensor make_sensor(const SensorSettings& given, bool has_obstacles, InstructionSet instructions) {
  const auto found = registry<KernelsOfKind>().find(given.measures);
  if (found == registry<KernelsOfKind>().end())
    throw std::invalid_argument("a sensor cannot measure " + given.measures);
  if (given.multistatic && given.measures != "echo")
    throw std::invalid_argument("only echoes of the radio can be multistatic");
  const KindKernels& kind = found->second(instructions);
  Sensor sensor = from_settings(given);
  sensor.kernels = &kind, sensor.loops = &kind.information;
  sensor.portable = &found->second(InstructionSet::kPortable);
  sensor.fades = kind.fades, sensor.has_clock = kind.has_clock;
  sensor.range_law = kind.range_law(sensor);

  // One trial link shows what the kind's list of measurements holds under these settings.
  const ExpectedReading trial = sensor.portable->expect(sensor, {0, 0, 0, 1, 1}, {1, 2, 3}, 1);
  for (std::size_t i = 0; i < kQuantityCount; ++i) {
    if (!(trial.weights[i] < kInfinity))
      throw std::invalid_argument("the error of " + given.measures + " must be positive");
    sensor.measures[i] = trial.weights[i] > 0;
  }
  sensor.measures_direction = kind.measures_direction && sensor.measures[kAngleAcross];
  sensor.is_certain = !sensor.fades && sensor.detection_probability == 1;
  if (sensor.measures_direction || sensor.has_limits)
    sensor.link_cost = larger(sensor.link_cost, 4.0);

  const bool is_never_dead = !has_obstacles && std::isinf(given.max_range_m) &&
                             !sensor.has_limits && sensor.detection_probability == 1;
  if (sensor.range_law == RangeLaw::kNoise && is_never_dead && !sensor.is_directional) {
    sensor.is_plain_echo = true, sensor.link_cost = 1;
    sensor.loops = &kernels_for<PlainEchoKernels>(instructions).information;
  }
  return sensor;
}

}  // namespace

bool add_sensor_kind(const char* name, KernelsOfKind kernels) {
  return registry<KernelsOfKind>().emplace(name, kernels).second;
}

std::vector<Sensor> make_sensors(const std::vector<SensorSettings>& settings, bool has_obstacles,
                                 InstructionSet instructions) {
  constexpr std::size_t kMostKinds = 32;  // Each takes a bit of a MeasurementSet's code.
  if (settings.empty() || settings.size() > kMostKinds)
    throw std::invalid_argument("expected 1 to 32 kinds of sensor");
  std::vector<Sensor> sensors;
  std::size_t free_column = kMatrixColumns;
  for (const SensorSettings& given : settings) {
    Sensor sensor = make_sensor(given, has_obstacles, instructions);
    sensor.kind = sensors.size(), sensor.clock_column = free_column;
    if (sensor.has_clock) free_column += kClockColumns;
    sensors.push_back(sensor);
  }
  return sensors;
}

void add_wall_columns(std::vector<Sensor>& sensors, std::size_t first) {
  std::size_t free_column = first + kWallColumns;
  for (Sensor& sensor : sensors) {
    sensor.wall_column = first, sensor.wall_clock_column = free_column;
    if (sensor.has_clock) free_column += kWallClockColumns;
  }
}

}  // namespace pyplace
