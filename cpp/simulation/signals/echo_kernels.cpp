#include "simulation/signals/echo_kernels.hpp"

#include "sensors/echo.hpp"
#include "simulation/signals/random_pack.hpp"

namespace pyplace {
namespace {

inline ComplexPack load(ComplexColumns from, std::size_t at) {
  return {load(from.re + at), load(from.im + at)};
}

inline void store(ComplexColumns to, std::size_t at, const ComplexPack& z) {
  store(to.re + at, z.re), store(to.im + at, z.im);
}

inline ComplexPack times(const ComplexPack& a, const ComplexPack& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

inline void butterfly(ComplexPack& low, ComplexPack& high, const ComplexPack& twiddle) {
  const ComplexPack sum{low.re + high.re * twiddle.re - high.im * twiddle.im,
                        low.im + high.re * twiddle.im + high.im * twiddle.re};
  high = {2 * low.re - sum.re, 2 * low.im - sum.im};
  low = sum;
}

// Two stages of the FFT in one: it joins point k of four transforms of size `quarter`, and stores
// the results from `at` on.
inline void join_four(const EchoDraw& t, std::size_t at, std::size_t k, std::size_t quarter,
                      ComplexPack a, ComplexPack b, ComplexPack c, ComplexPack d) {
  const ComplexPack first = load(t.twiddles, quarter + k);
  const ComplexPack second = load(t.twiddles, 2 * quarter + k);
  butterfly(a, b, first), butterfly(c, d, first);
  butterfly(a, c, second), butterfly(b, d, {-second.im, second.re});
  store(t.grid, at, a), store(t.grid, at + quarter, b);
  store(t.grid, at + 2 * quarter, c), store(t.grid, at + 3 * quarter, d);
}

inline void join_fours(const EchoDraw& t, std::size_t begin, std::size_t end, std::size_t quarter) {
  for (std::size_t block = begin; block < end; block += 4 * quarter)
    for (std::size_t k = 0, at = block; k < quarter; k += kLanes, at += kLanes)
      join_four(t, at, k, quarter, load(t.grid, at), load(t.grid, at + quarter),
                load(t.grid, at + 2 * quarter), load(t.grid, at + 3 * quarter));
}

// The first stages make a transform of size kGroup from each bin and those a multiple of `groups`
// away. Oversampling leaves only two or three of them that are not 0, so those are summed directly.
inline void start_transform(const EchoDraw& t) {
  constexpr double kRoot = kRootTwo / 2;
  constexpr double kCosines[kGroup] = {1, kRoot, 0, -kRoot, -1, -kRoot, 0, kRoot};
  constexpr double kSines[kGroup] = {0, kRoot, 1, kRoot, 0, -kRoot, -1, -kRoot};
  const std::size_t groups = t.groups, quarter = groups / 4, reach = t.span - t.span / 2;
  const double *re = t.spectrum.re, *im = t.spectrum.im;
  for (std::size_t r = 0; r < quarter; ++r) {
    for (std::size_t lane = 0; lane < kGroup; lane += kLanes) {
      const ComplexPack up{load(kCosines + lane), load(kSines + lane)}, down{up.re, -up.im};
      const auto group = [&](std::size_t bin) {
        ComplexPack sum{re[bin + 2 * groups] - Pack{}, im[bin + 2 * groups] - Pack{}};
        sum.add_product(down, re[bin + groups], im[bin + groups]);
        if (bin + groups < reach) sum.add_product(up, re[bin + 3 * groups], im[bin + 3 * groups]);
        if (bin + reach >= 2 * groups) sum.add_product(times(down, down), re[bin], im[bin]);
        return sum;
      };
      join_four(t, 4 * kGroup * t.reversed[r] + lane, lane, kGroup, group(r),
                group(r + 2 * quarter), group(r + quarter), group(r + 3 * quarter));
    }
  }
}

inline void transform(const EchoDraw& t) {
  constexpr std::size_t kCachedPoints = 512;  // 8 kB, and as much in twiddles
  const std::size_t size = kGroup * t.groups, block = smaller(size, kCachedPoints);
  start_transform(t);
  std::size_t done = 4 * kGroup;  // the size of the transforms so far
  for (std::size_t begin = 0; begin < size; begin += block)
    for (done = 4 * kGroup; 4 * done <= block; done *= 4) join_fours(t, begin, begin + block, done);
  for (; 4 * done <= size; done *= 4) join_fours(t, 0, size, done);
  for (std::size_t k = 0; done < size && k < done; k += kLanes) {
    ComplexPack low = load(t.grid, k), high = load(t.grid, done + k);
    butterfly(low, high, load(t.twiddles, done + k));
    store(t.grid, k, low), store(t.grid, done + k, high);
  }
}

void draw_echo(const EchoDraw& draw) {
  const EchoDraw t = draw;  // A copy, so that the compiler knows that no store changes it.
  const std::size_t start = 2 * t.groups - t.span / 2;
  for (std::size_t lane = 0; lane < kGroup; lane += kLanes) {
    RandomPack random{bytes_at<Bits>(t.low_seeds + lane), bytes_at<Bits>(t.high_seeds + lane)};
    // Two short loops let the processor overlap more of their long chains than one would.
    for (std::size_t at = start + lane; at - lane < start + t.span; at += kGroup) {
      const Pack radius = random.radius();
      store(t.spectrum, at, {radius, random.one_to_two()});
    }
    ComplexPack signal = load(t.signal, lane);
    for (std::size_t at = lane; at - lane < t.span; at += kGroup) {
      const auto [radius, uniform] = load(t.spectrum, start + at);
      const ComplexPack turn = RandomPack::phase_of(uniform);
      const Pack scale = load(t.scales + at);
      store(t.spectrum, start + at,
            {(signal.re + radius * turn.re) * scale, (signal.im + radius * turn.im) * scale});
      signal = times(signal, {t.turn.x - Pack{}, t.turn.y - Pack{}});
    }
  }
  transform(t);
}

inline void pair_maxima(const float* __restrict from, std::size_t apart, std::size_t count,
                        float* __restrict to) {
  for (std::size_t j = 0; j < count; ++j) to[j] = larger(from[j], from[j + apart]);
}

void tabulate(ComplexColumns grid, const double* kernel_taps, const PowerTable& table) {
  // The taps left out change a peak by 0.1%. Falling between grid points costs it up to 7%.
  constexpr int kTableReach = 3;
  constexpr double kLargestPower = 1e38;  // that a float holds
  const PowerTable t = table;
  const double taps[kTableReach] = {kernel_taps[1], kernel_taps[2], kernel_taps[3]};
  for (std::size_t j = 0; j < t.count; j += kLanes) {
    const std::size_t at = (t.first + j) & (t.grid_size - 1);
    const double *re = grid.re + at, *im = grid.im + at;
    ComplexPack value{load(re), load(im)};
    for (int i = 1; i <= kTableReach; ++i) {
      value.re += (load(re + i) + load(re - i)) * taps[i - 1];
      value.im += (load(im + i) + load(im - i)) * taps[i - 1];
    }
    double powers[kLanes];
    store(powers, smaller<Pack>(value.re * value.re + value.im * value.im, kLargestPower - Pack{}));
    for (std::size_t i = 0; i < kLanes; ++i) t.points[j + i] = static_cast<float>(powers[i]);
  }
  float* row = t.points;
  for (std::size_t half = 1; half < kGroup; half *= 2, row += t.count + kGroup)
    pair_maxima(row, half, t.count, row + t.count + kGroup);
  const std::size_t groups = t.count / kGroup;
  for (std::size_t j = 0; j < groups; ++j) t.groups[j] = row[j * kGroup];
  row = t.groups;
  for (std::size_t half = 1; 2 * half <= groups; half *= 2, row += groups)
    pair_maxima(row, half, groups + 1 - 2 * half, row + groups);
}

// Indices are worked out as doubles, since vectors of those have every operation on any processor.
inline Pack spread(std::size_t n) { return static_cast<std::int64_t>(n) * 1.0 - Pack{}; }
// Rounds down, except that an exact whole number may give the one before it.
inline Pack whole_below(Pack x) { return (x - 0.5 + kRounder) - kRounder; }
inline Bits as_integer(Pack whole) {
  const Pack shifted = whole + 0x1p52;
  return bytes_at<Bits>(&shifted) & kFractionBits;
}
inline Pack as_double(Bits n) { return with_bits(n | kBitsOfTwoTo52) - 0x1p52; }

// The grid points that enclose intervals of ranges, counted from the table's first.
struct Intervals {
  Pack first, count;
};

inline Intervals on_grid(const PowerTable& t, Pack from, Pack to) {
  const Pack low = larger(whole_below(from * t.points_per_metre), spread(t.first));
  const Pack wanted = whole_below(to * t.points_per_metre) + 2 - low;
  const Pack count = larger(smaller(wanted, spread(smaller(t.count, t.grid_size))), spread(1));
  // T repeats at the unambiguous range.
  const Pack first = as_double((as_integer(low) - t.first) & (t.grid_size - 1));
  return {smaller(first, spread(t.count) - count), count};
}

// Two runs of a power of two in length, up to `longest`, cover the ends of any interval.
inline Pack most_at_ends(const float* rows, std::size_t row_size, Intervals in, Pack longest) {
  const Bits exponent = bytes_at<Bits>(&longest) >> 52;
  const Pack first = in.first + (as_double(exponent) - 1023) * spread(row_size);
  const Bits ends[2] = {as_integer(first),
                        as_integer(first + in.count - with_bits(exponent << 52))};
  uint64_t at[2][kLanes];
  memcpy(at, ends, sizeof at);
  double values[kLanes];
  for (std::size_t i = 0; i < kLanes; ++i) values[i] = larger(rows[at[0][i]], rows[at[1][i]]);
  return load(values);
}

inline Pack most_power(const PowerTable& t, Intervals in) {
  const Pack ends = most_at_ends(t.points, t.count + kGroup, in, smaller(in.count, spread(kGroup)));
  if (greatest(in.count) <= 2 * kGroup) return ends;
  const Pack begin = whole_below((in.first + (kGroup - 0.5)) * (1.0 / kGroup));
  const Pack groups = whole_below((in.first + in.count + 0.5) * (1.0 / kGroup)) - begin;
  const auto has_middle = groups > 0;
  const Intervals middle{has_middle ? begin : Pack{}, larger(groups, spread(1))};
  const Pack most = larger(ends, most_at_ends(t.groups, t.count / kGroup, middle, middle.count));
  return has_middle ? most : ends;
}

inline Pack squared_length(Pack x, Pack y, Pack z) { return x * x + y * y + z * z; }

// A station's log-likelihood is |T|^2 SNR / (1 + SNR) - log(1 + SNR). Its bound in a cube takes
// each factor at the range that suits it best.
void bound_cubes(const CubeGroup& group) {
  constexpr std::size_t kBatch = 8;        // stations, which share one logarithm
  constexpr double kLargestFactor = 1e38;  // so that the product of a batch stays finite
  const CubeGroup t = group;
  const Pack zero{};
  for (std::size_t first = 0; first < t.stations.count; first += kBatch) {
    const std::size_t count = smaller(kBatch, t.stations.count - first);
    for (std::size_t lane = 0; lane < kGroup; lane += kLanes) {
      // In short loops, the processor works on several stations at once.
      Pack nearest[kBatch], farthest[kBatch], shares[kBatch], product = 1 - zero;
      for (std::size_t m = 0; m < count; ++m) {
        const Station& s = t.stations.data[first + m];
        const Pack x = magnitude(load(t.x + lane) - s.x), y = magnitude(load(t.y + lane) - s.y);
        const Pack z = magnitude(load(t.z + lane) - s.z);
        const Pack near =
            squared_length(larger(x - t.half_width, zero), larger(y - t.half_width, zero),
                           larger(z - t.half_height, zero));
        const Pack far = squared_length(x + t.half_width, y + t.half_width, z + t.half_height);
        nearest[m] = root(near), farthest[m] = root(far);
        // In this form it is 1 for a cube that holds the station.
        shares[m] = 1 - 1 / (1 + echo_snr(t.echo_gain, near));
        product *= smaller<Pack>(1 + echo_snr(t.echo_gain, far), kLargestFactor - zero);
      }
      Intervals intervals[kBatch];
      for (std::size_t m = 0; m < count; ++m)
        intervals[m] = on_grid(t.tables[first + m], nearest[m], farthest[m]);
      Pack bound = load(t.bounds + lane) - minus_log(1 / product);
      for (std::size_t m = 0; m < count; ++m)
        bound += shares[m] * most_power(t.tables[first + m], intervals[m]);
      store(t.bounds + lane, bound);
    }
  }
}

}  // namespace

PYPLACE_EXPORT_KERNELS(EchoKernels, {draw_echo, tabulate, bound_cubes})

}  // namespace pyplace
