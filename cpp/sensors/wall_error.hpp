// What walls add to the error of a fix, beyond the inverse of its matrix.
//
// A range through walls has a variance v and a bias mu, and the locator gives it a weight w. With g
// its gradient, H = the sum of w g g^T and C = H^-1, the fix has the covariance C + C D C and the
// bias C B, where
//   D = the sum of (w^2 v - w) g g^T  and  B = the sum of w mu g.
// A clear link has w = 1 / v, so it adds to neither. With an unknown clock, each g is taken about
// the weighted mean, and both sums follow that mean as links are added.
#pragma once

#include "base/dual.hpp"
#include "sensors/sensor.hpp"

namespace pyplace {
namespace {

// The part that all kinds share, in kWallColumns.
struct WallSums {
  Symmetric<Pack> scatter;  // D
  Vector3<Pack> pull;       // B
  // How much the trace of H would grow if each term were scaled by w (v + mu^2), the factor by
  // which the locator underrates that link's mean square.
  Pack underrating;
};

// What a kind with a clock keeps to follow its mean, in kWallClockColumns.
struct WallClockSums {
  Vector3<Pack> scatter_by_gradient;  // the sum of (w^2 v - w) g
  Pack scatter, pull;                 // the sums of w^2 v - w and of w mu
};

// One range's factors in H, D, B and the underrating.
template <class T>
struct WallTerms {
  T weight, scatter, pull, underrating;
};

// `clear` is the range's weight if it crossed nothing. The range is too long by `excess`, give or
// take an error whose variance is `spread`.
template <class T>
inline WallTerms<T> wall_terms(const Sensor& sensor, const T& clear, const Crossings<Pack>& crossed,
                               Pack excess, Pack spread) {
  const Pack mean_square = crossed.variance + crossed.delay * crossed.delay;
  const T trust = sensor.distrusts_walls ? reciprocal(clear * mean_square + 1.0) : T{} + 1.0;
  const T weight = clear * trust;
  return {weight, weight * (trust + weight * spread - 1.0), weight * excess,
          trust + weight * mean_square - 1.0};
}

// The terms of a range whose excess is not known.
template <class T>
inline WallTerms<T> mean_wall_terms(const Sensor& sensor, const T& clear,
                                    const Crossings<Pack>& crossed) {
  return wall_terms(sensor, clear, crossed, crossed.delay, crossed.variance);
}

// How much too long a range is, give or take an error whose variance is `spread`.
struct Excess {
  Pack length, spread;
};

// Draws a gamma variable with the crossings' mean and variance. No gamma variable has a mean or a
// variance of 0, and there those two say all that there is to say.
inline Excess drawn_excess(const Crossings<Pack>& crossed, Bits counter) {
  const auto is_gamma = crossed.delay * crossed.variance > 1e-40;
  if (total(is_gamma ? Pack{} + 1 : Pack{}) == 0) return {crossed.delay, crossed.variance};
  const Pack shape = is_gamma ? crossed.delay * crossed.delay / crossed.variance : Pack{} + 1;
  return {crossed.delay * (is_gamma ? gamma_draw(shape, counter) : Pack{} + 1),
          is_gamma ? Pack{} : crossed.variance};
}

// The terms of a range whose excess is drawn.
inline WallTerms<Pack> drawn_wall_terms(const Sensor& sensor, Pack clear,
                                        const Crossings<Pack>& crossed, Bits counter) {
  const Excess excess = drawn_excess(crossed, counter);
  return wall_terms(sensor, clear, crossed, excess.length, excess.spread);
}

inline void add_range(WallSums& sums, const WallTerms<Pack>& terms, const Vector3<Pack>& gradient) {
  add_outer(sums.scatter, terms.scatter, gradient);
  sums.pull = plus_scaled(sums.pull, terms.pull, gradient);
}

// The same with a clock. `offset` is the gradient less the old mean, which moves by `step` of it.
inline void add_range(WallSums& sums, WallClockSums& clock, const WallTerms<Pack>& terms,
                      const Vector3<Pack>& offset, Pack step) {
  const Pack rest = 1 - step, own = terms.scatter * rest, others = clock.scatter * step;
  const Vector3<Pack> half = plus_scaled(scaled(clock.scatter_by_gradient, -step),
                                         0.5 * (own * rest + others * step), offset);
  add_both_outers(sums.scatter, half, offset);
  sums.pull = plus_scaled(sums.pull, terms.pull * rest - clock.pull * step, offset);
  clock.scatter_by_gradient = plus_scaled(clock.scatter_by_gradient, own - others, offset);
  clock.scatter += terms.scatter, clock.pull += terms.pull;
}

inline WallSums load_walls(const ColumnSpan& from, std::size_t first, std::size_t k) {
  return {load_matrix(from_column(from, first), k), load_vector(from, first + kMatrixColumns, k),
          load(from, first + kWallColumns - 1, k)};
}

inline void store_walls(const ColumnSpan& to, std::size_t first, std::size_t k,
                        const WallSums& sums) {
  store_matrix(from_column(to, first), k, sums.scatter);
  store_vector(to, first + kMatrixColumns, k, sums.pull);
  store(to, first + kWallColumns - 1, k, sums.underrating);
}

inline WallClockSums load_wall_clock(const ColumnSpan& from, std::size_t first, std::size_t k) {
  return {load_vector(from, first, k), load(from, first + 3, k), load(from, first + 4, k)};
}

inline void store_wall_clock(const ColumnSpan& to, std::size_t first, std::size_t k,
                             const WallClockSums& sums) {
  store_vector(to, first, k, sums.scatter_by_gradient);
  store(to, first + 3, k, sums.scatter), store(to, first + 4, k, sums.pull);
}

// The error of a fix through walls.
struct FixError {
  Symmetric<Pack> covariance;
  Vector3<Pack> bias;

  // `c` is the inverse of H. Where H is singular, rounding leaves huge entries of either sign, and
  // a negative variance must not pass for a small one.
  FixError(const Symmetric<Pack>& c, const WallSums& sums)
      : covariance(c + sandwiched(sums.scatter, c)), bias(times<Pack, Pack>(c, sums.pull)) {
    Symmetric<Pack>& m = covariance;
    m.xx = magnitude(m.xx), m.yy = magnitude(m.yy), m.zz = magnitude(m.zz);
    const Pack most = 0.5 * (m.xx + m.yy);
    m.xy = smaller(larger<Pack>(m.xy, -most), most);
  }

  Symmetric<Pack> mean_square() const {
    Symmetric<Pack> m = covariance;
    add_outer(m, Pack{} + 1, bias);
    return m;
  }
};

}  // namespace
}  // namespace pyplace
