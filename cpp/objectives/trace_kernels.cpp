#include "objectives/trace_kernels.hpp"

#include "sensors/link.hpp"
#include "sensors/wall_error.hpp"

namespace pyplace {
namespace {

// Past this condition number, rounding cannot tell a matrix from a singular one.
constexpr double kSingular = 1e12;

// The trace of C = J^-1, or where J is singular, minus the number of directions that it lacks.
inline Pack trace_or_lack(Symmetric<Pack> j, const Symmetric<Pack>& c, double vertical) {
  j.xz *= vertical, j.yz *= vertical, j.zz *= vertical;
  const Pack size = trace(j), one = Pack{} + 1;
  const Pack minors = size * size - trace(product(j, j));
  const Pack rank =
      size > 1e-60 ? (minors * kSingular > size * size ? one + vertical : one) : Pack{};
  const Pack trace_of_c = trace(c);
  return rank * size * trace_of_c > 0 && size * trace_of_c < kSingular ? trace_of_c
                                                                       : rank - (2 + vertical);
}

template <bool kMarking>
void invert(PointSpan points, ColumnSpan field, const Matrix3& base, double vertical,
            double* traces) {
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Symmetric<Pack> j = load_matrix(field, k) + base, c = inverse(j, vertical);
    const Pack marked = kMarking ? trace_or_lack(j, c, vertical) : trace(c);
    store(traces + k, marked);
    const Pack has_fix = marked > 0 ? Pack{} + 1 : Pack{};
    store_matrix(field, k, kMarking ? scaled(product(c, c), has_fix) : product(c, c));
  }
}

void invert_through_walls(PointSpan points, ColumnSpan field, std::size_t wall_column,
                          double vertical, double* traces) {
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Symmetric<Pack> h = load_matrix(field, k), any = inverse(h, vertical);
    const Pack marked = trace_or_lack(h, any, vertical);
    const Symmetric<Pack> c = scaled(any, marked > 0 ? Pack{} + 1 : Pack{});
    const FixError error(c, load_walls(field, wall_column, k));
    const Symmetric<Pack> m = error.mean_square();
    store(traces + k, marked > 0 ? trace(m) : marked);
    store_matrix(field, k, product(c, m) + product(m, c));
    store_walls(field, wall_column, k, {product(c, c), times(c, error.bias), Pack{}});
  }
}

template <bool kMarking, bool kWalls = false>
void traces_with(const Sensor& sensor, PointSpan points, ColumnSpan others, const Station& station,
                 LinkStates states, double vertical, double* traces) {
  constexpr std::size_t kBlock = 120;  // points whose matrices stay in the first-level cache
  alignas(Pack) double entries[(kMatrixColumns + (kWalls ? kWallColumns : 0)) * kBlock];
  const ColumnSpan matrices{entries, kBlock};
  const InformationLoops& loops = kWalls ? sensor.kernels->locator : *sensor.loops;
  for (PointSpan block = points; block.begin < points.end; block.begin = block.end) {
    block.end = smaller(block.begin + kBlock, points.end);
    loops.add_station(sensor, block, station, states, others, matrices);
    for (std::size_t k = block.begin; k < block.end; k += kLanes) {
      const Symmetric<Pack> j = load_matrix(matrices, k - block.begin), c = inverse(j, vertical);
      Pack marked = kMarking ? trace_or_lack(j, c, vertical) : trace(c);
      if (kWalls) {
        const FixError error(c, load_walls(matrices, kMatrixColumns, k - block.begin));
        marked = marked > 0 ? trace(error.mean_square()) : marked;
      }
      store(traces + k, marked);
    }
  }
}

Unfixed remove_marks(PointSpan points, double* traces) {
  Pack share{}, lack{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Pack marked = load(traces + k), weight = marked < 0 ? load(points.weight + k) : Pack{};
    share += weight, lack -= weight * marked;
    store(traces + k, larger<Pack>(marked, Pack{}));
  }
  return {total(share), total(lack)};
}

double weighted_sum(PointSpan points, const double* values) {
  Pack sum{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes)
    sum += load(points.weight + k) * load(values + k);
  return total(sum);
}

double maximum(PointSpan points, const double* values) {
  Pack most{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes)
    most = larger<Pack>(most, load(values + k));
  return greatest(most);
}

double nearest(PointSpan points, Station station) {
  Pack least = Pack{} + kInfinity;
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Vector3<Pack> a = offset_of(station, points, k);
    least = smaller<Pack>(least, dot(a, a));
  }
  return -greatest(-least);
}

PowerSums powers(PointSpan points, const double* values, double scale, int squarings, double* out) {
  const Pack zero{};
  // Terms below 1e-30 count as zero, which keeps slow subnormal numbers out of the loop.
  const double least = exp(-69.0 / ldexp(1.0, squarings));
  Pack lower{}, upper{};
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    Pack t = load(values + k) * scale;
    t = t > least ? t : zero;
    t = load(points.weight + k) > zero ? t : zero;
    Pack below = t;
    for (int i = 1; i < squarings; ++i) t *= t, below *= t;
    store(out + k, below);
    lower += below;
    upper += t * t;
  }
  return {total(lower), total(upper)};
}

}  // namespace

PYPLACE_EXPORT_KERNELS(TraceKernels,
                       {invert<false>, invert<true>, traces_with<false>, traces_with<true>,
                        invert_through_walls, traces_with<true, true>, remove_marks, weighted_sum,
                        maximum, nearest, powers})

}  // namespace pyplace
