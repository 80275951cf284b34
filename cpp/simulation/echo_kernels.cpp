#include "simulation/echo_kernels.hpp"

#include "links/echo.hpp"
#include "simulation/random_pack.hpp"

namespace pyplace {
namespace {

inline ComplexPack load(ComplexColumns from, std::size_t at) {
  return {load(from.re + at), load(from.im + at)};
}

inline void store(ComplexColumns to, std::size_t at, const ComplexPack& z) {
  store(to.re + at, z.re), store(to.im + at, z.im);
}

inline void butterfly(ComplexPack& low, ComplexPack& high, Point2 twiddle) {
  ComplexPack sum = low;
  sum.add_product(high, twiddle.x, twiddle.y);
  high = {2 * low.re - sum.re, 2 * low.im - sum.im};
  low = sum;
}

// One stage, on the groups [begin, end): it joins them in pairs.
inline void join_pairs(ComplexColumns grid, std::size_t begin, std::size_t end) {
  for (std::size_t first = begin * kGroup; first < end * kGroup; first += 2 * kGroup) {
    for (std::size_t at = first; at < first + kGroup; at += kLanes) {
      const ComplexPack a = load(grid, at), b = load(grid, at + kGroup);
      store(grid, at, {a.re + b.re, a.im + b.im});
      store(grid, at + kGroup, {a.re - b.re, a.im - b.im});
    }
  }
}

// Two stages: they join transforms of size `quarter` in fours.
inline void join_fours(ComplexColumns grid, std::size_t begin, std::size_t end, std::size_t quarter,
                       const Point2* twiddles) {
  const std::size_t apart = quarter * kGroup;
  for (std::size_t block = begin; block < end; block += 4 * quarter) {
    for (std::size_t i = 0; i < apart; i += kLanes) {
      const std::size_t at = block * kGroup + i;
      const Point2* twiddle = twiddles + i / kGroup + quarter - 1;
      ComplexPack a = load(grid, at), b = load(grid, at + apart);
      ComplexPack c = load(grid, at + 2 * apart), d = load(grid, at + 3 * apart);
      butterfly(a, b, twiddle[0]), butterfly(c, d, twiddle[0]);
      butterfly(a, c, twiddle[quarter]), butterfly(b, d, twiddle[2 * quarter]);
      store(grid, at, a), store(grid, at + apart, b);
      store(grid, at + 2 * apart, c), store(grid, at + 3 * apart, d);
    }
  }
}

inline void transform(ComplexColumns grid, std::size_t groups, const Point2* twiddles) {
  constexpr std::size_t kCachedGroups = 128;  // 16 kB, for the first-level cache
  std::size_t block = groups;
  while (block > kCachedGroups) block /= 4;
  std::size_t least = block;  // 1 or 2
  while (least >= 4) least /= 4;
  for (std::size_t begin = 0; begin < groups; begin += block) {
    if (least == 2) join_pairs(grid, begin, begin + block);
    for (std::size_t quarter = least; quarter < block; quarter *= 4)
      join_fours(grid, begin, begin + block, quarter, twiddles);
  }
  for (std::size_t quarter = block; quarter < groups; quarter *= 4)
    join_fours(grid, 0, groups, quarter, twiddles);
}

void draw_echo(const EchoDraw& draw) {
  const EchoDraw t = draw;  // A copy is known not to change under the stores.
  for (std::size_t lane = 0; lane < kGroup; lane += kLanes) {
    RandomPack random{bytes_at<Bits>(t.low_seeds + lane), bytes_at<Bits>(t.high_seeds + lane)};
    for (std::size_t first = 0; first < t.subcarriers; first += kGroup) {
      const ComplexPack signal = load(t.echo, first + lane), noise = random.complex_normal();
      const Pack scale = load(t.scales + first + lane);
      store(t.echo, first + lane, {(signal.re + noise.re) * scale, (signal.im + noise.im) * scale});
    }
  }
  memset(t.grid.re, 0, t.groups * kGroup * sizeof(double));
  memset(t.grid.im, 0, t.groups * kGroup * sizeof(double));
  for (std::size_t i = 0; i < t.subcarriers; ++i) {
    const EchoDraw::Input input = t.inputs[i];
    for (std::size_t lane = 0; lane < kGroup; lane += kLanes) {
      const std::size_t at = input.slot * kGroup + lane;
      const ComplexPack fine = load(t.turns, input.fine * kGroup + lane);
      ComplexPack turn{}, sum = load(t.grid, at);
      turn.add_product(load(t.turns, input.coarse * kGroup + lane), fine.re, fine.im);
      sum.add_product(turn, t.echo.re[i], t.echo.im[i]);
      store(t.grid, at, sum);
    }
  }
  transform(t.grid, t.groups, t.twiddles);
}

void tabulate(const PowerTable& table) {
  // The taps left out change a peak by 0.1%. Falling between grid points costs it up to 7%.
  constexpr int kTableReach = 3;
  const PowerTable t = table;
  for (std::size_t j = 0; j < t.count; j += kLanes) {
    const std::size_t at = (t.first + j) & (t.grid_size - 1);
    const double *re = t.grid.re + at, *im = t.grid.im + at;
    ComplexPack value{load(re), load(im)};
    for (int i = 1; i <= kTableReach; ++i) {
      value.re += (load(re + i) + load(re - i)) * t.taps[i];
      value.im += (load(im + i) + load(im - i)) * t.taps[i];
    }
    store(t.rows + j, value.re * value.re + value.im * value.im);
  }
  double* row = t.rows;
  for (std::size_t half = 1; half < kGroup; half *= 2, row += t.row_size)
    for (std::size_t j = 0; j < t.count; j += kLanes)
      store(row + t.row_size + j, larger(load(row + j), load(row + j + half)));
}

inline Pack squared_length(Pack x, Pack y, Pack z) { return x * x + y * y + z * z; }

void reach_cubes(const CubeGroup& group) {
  const CubeGroup t = group;
  const Pack zero{};
  for (std::size_t m = 0; m < t.stations.count; ++m) {
    const Station& s = t.stations.data[m];
    for (std::size_t lane = 0, at = m * kGroup; lane < kGroup; lane += kLanes, at += kLanes) {
      const Pack x = magnitude(load(t.x + lane) - s.x), y = magnitude(load(t.y + lane) - s.y);
      const Pack z = magnitude(load(t.z + lane) - s.z);
      const Pack near =
          squared_length(larger(x - t.half_width, zero), larger(y - t.half_width, zero),
                         larger(z - t.half_height, zero));
      const Pack far = squared_length(x + t.half_width, y + t.half_width, z + t.half_height);
      store(t.nearest + at, root(near)), store(t.farthest + at, root(far));
      // In this form it is 1 for a cube that holds the station.
      store(t.most_share + at, 1 - 1 / (1 + echo_snr(t.echo_gain, near)));
      store(t.least_power + at, 1 + echo_snr(t.echo_gain, far));
    }
  }
}

}  // namespace

PYPLACE_EXPORT_KERNELS(EchoKernels, {draw_echo, tabulate, reach_cubes})

}  // namespace pyplace
