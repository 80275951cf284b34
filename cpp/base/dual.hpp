// Dual numbers: a formula run on them gives its own derivatives, in three variables at once.
#pragma once

#include "base/pack_math.hpp"

namespace pyplace {
namespace {

struct Dual {
  Pack value;
  Vector3<Pack> slope;
};

// The chain rule: f(a), given f and its derivative at a's value.
inline Dual chained(const Dual& a, Pack value, Pack slope) {
  return {value, scaled(a.slope, slope)};
}

// f(a, b), given f and its two partial derivatives.
inline Dual chained(const Dual& a, const Dual& b, Pack value, Pack by_a, Pack by_b) {
  return {value, scaled(a.slope, by_a) - scaled(b.slope, -by_b)};
}

inline Dual operator-(const Dual& a) { return {-a.value, {-a.slope.x, -a.slope.y, -a.slope.z}}; }
inline Dual operator-(const Dual& a, const Dual& b) {
  return {a.value - b.value, a.slope - b.slope};
}
inline Dual operator+(const Dual& a, const Dual& b) { return a - -b; }
inline Dual operator*(const Dual& a, const Dual& b) {
  return chained(a, b, a.value * b.value, b.value, a.value);
}

// A constant is a double or a pack.
template <class Constant>
inline Dual operator+(const Dual& a, Constant c) {
  return {a.value + c, a.slope};
}
template <class Constant>
inline Dual operator-(const Dual& a, Constant c) {
  return a + -c;
}
template <class Constant>
inline Dual operator*(const Dual& a, Constant c) {
  return {a.value * c, {a.slope.x * c, a.slope.y * c, a.slope.z * c}};
}
template <class Constant>
inline Dual operator*(Constant c, const Dual& a) {
  return a * c;
}

inline Pack value_of(Pack a) { return a; }
inline Pack value_of(const Dual& a) { return a.value; }

inline Pack reciprocal(Pack a) { return 1.0 / a; }
inline Dual reciprocal(const Dual& a) {
  const Pack value = 1.0 / a.value;
  return chained(a, value, -value * value);
}

inline Dual operator/(double c, const Dual& a) { return reciprocal(a) * c; }

inline Dual root(const Dual& a) {
  const Pack value = root(a.value);
  return chained(a, value, 0.5 / (value + 1e-100));
}

inline Pack at_most(Pack a, double limit) { return smaller<Pack>(a, Pack{} + limit); }
inline Dual at_most(const Dual& a, double limit) {
  return chained(a, at_most(a.value, limit), a.value < limit ? Pack{} + 1 : Pack{});
}

inline Dual exponential(const Dual& a) {
  const Pack value = exponential(a.value);
  return chained(a, value, value);
}

inline Dual angle_of(const Dual& y, const Dual& x) {
  const Pack scale = 1.0 / (x.value * x.value + y.value * y.value + 1e-100);
  return chained(y, x, angle_of(y.value, x.value), x.value * scale, -y.value * scale);
}

}  // namespace
}  // namespace pyplace
