// One trial runs in each lane.
#include "simulation/signals/filter_kernels.hpp"

#include "sensors/echo.hpp"
#include "simulation/signals/random_pack.hpp"

namespace pyplace {
namespace {

template <bool kSlopes>
void draw_filters(const FilterTrials& t) {
  for (std::size_t i = 0; i < t.count; i += kLanes) {
    RandomPack random{bytes_at<Bits>(t.low_seeds + i), bytes_at<Bits>(t.high_seeds + i)};
    const ComplexPack ground = random.complex_normal();
    const ComplexPack up = random.complex_normal();
    const double spread = sqrt(2.0) * t.sigma;
    const Pack x = t.mean.x + spread * ground.re, y = t.mean.y + spread * ground.im;
    const Pack z = t.mean.z + spread * t.vertical * up.re;
    store(t.x + i, x), store(t.y + i, y), store(t.z + i, z);

    for (std::size_t m = 0; m < t.stations.count; ++m) {
      const Station& s = t.stations.data[m];
      const Pack d = (s.x - x) * (s.x - x) + (s.y - y) * (s.y - y) + (s.z - z) * (s.z - z);
      const Pack offset = root(d) - sqrt(squared_distance(s, t.mean));
      const Pack strength = echo_amplitude(t.root_gain, d);
      const ComplexPack fading = t.steady ? random.phase() : random.complex_normal();
      const ComplexPack amplitude{fading.re * strength, fading.im * strength};
      ComplexPack noise[2 * kMostFilterLocations], outputs[kMostFilterLocations];
      for (std::size_t k = 0; k < t.filters; ++k) noise[k] = random.complex_normal();
      for (std::size_t k = 0; k < t.filters; ++k) {
        const FilterPair* row = t.pairs + (m * t.filters + k) * t.filters;
        const FilterPair& r = row[t.location];
        ComplexPack output{};
        output.add_product(amplitude, r.value.x + (r.linear.x + r.quadratic.x * offset) * offset,
                           r.value.y + (r.linear.y + r.quadratic.y * offset) * offset);
        for (std::size_t j = 0; j <= k; ++j)
          output.add_product(noise[j], row[j].mixing.x, row[j].mixing.y);
        double* reading = t.readings + (m * t.filters + k) * kMostFilterTrials + i;
        if (kSlopes && k >= t.filters / 2) {
          const ComplexPack& value = outputs[k - t.filters / 2];
          store(reading, value.re * output.re + value.im * output.im);
        } else {
          if (kSlopes) outputs[k] = output;
          store(reading, output.re * output.re + output.im * output.im);
        }
      }
    }
  }
}

}  // namespace

PYPLACE_EXPORT_KERNELS(FilterKernels, {draw_filters<false>, draw_filters<true>})

}  // namespace pyplace
