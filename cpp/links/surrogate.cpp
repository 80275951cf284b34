#include "links/surrogate.hpp"

#include "sensors/plain_echo.hpp"

namespace pyplace {

Surrogate build_surrogate(const Scene& scene, const Placement& stations) {
  Surrogate surrogate{scene.prior, {}, {}, {}, {}};
  for (const Station& station : stations) {
    Station delay_only = station, amplitude_only = station;
    delay_only.w = amplitude_only.v = 0;
    Matrix3 along_x{}, along_y{};
    for (std::size_t k = 0; k < scene.locations.size(); ++k) {
      const Point3 a = position(station) - scene.locations[k];
      const double inverse = 1 / dot(a, a), p = scene.locations.weight(k);
      const double delay = plain_strength(delay_only, inverse, p).phi;
      const double amplitude = plain_strength(amplitude_only, inverse, p).phi;
      surrogate.delay.push_back(scaled(outer(a), delay));
      surrogate.amplitude.push_back(scaled(outer(a), amplitude));
      surrogate.current = surrogate.current + scaled(outer(a), delay + amplitude);
      // e a^T + a e^T
      along_x = along_x + scaled(Matrix3{2 * a.x, a.y, a.z, 0, 0, 0}, delay + amplitude);
      along_y = along_y + scaled(Matrix3{0, a.x, 0, 2 * a.y, a.z, 0}, delay + amplitude);
    }
    surrogate.along_x.push_back(along_x);
    surrogate.along_y.push_back(along_y);
  }
  return surrogate;
}

}  // namespace pyplace
