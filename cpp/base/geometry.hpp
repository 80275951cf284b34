// Points and symmetric 3 x 3 matrices. Lengths are metres.
#pragma once

#include <cstddef>
#include <limits>

namespace pyplace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr float kFloatInfinity = std::numeric_limits<float>::infinity();
constexpr double kPi = 3.14159265358979323846;
constexpr double kDegree = kPi / 180;

struct Point2 {
  double x, y;
};

template <class T>
struct Vector3 {
  T x, y, z;
};
using Point3 = Vector3<double>;

template <class T>
struct Symmetric {
  T xx, xy, xz, yy, yz, zz;
};
using Matrix3 = Symmetric<double>;

// What follows has internal linkage, since kernel files are compiled for several instruction sets
// and the linker must not share one copy among them.

template <class T>
static inline T larger(T a, T b) {
  return a > b ? a : b;
}

template <class T>
static inline T smaller(T a, T b) {
  return a < b ? a : b;
}

template <class T>
static inline T dot(const Vector3<T>& a, const Vector3<T>& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

template <class T, class U>
static inline Vector3<T> operator-(const Vector3<T>& a, const Vector3<U>& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}

template <class T>
static inline Vector3<T> scaled(const Vector3<T>& a, T s) {
  return {a.x * s, a.y * s, a.z * s};
}

static inline Point3 operator*(const Point3& a, double s) { return scaled(a, s); }
static inline Point3 operator+(const Point3& a, const Point3& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}

template <class U, class T = double>
static inline Vector3<T> times(const Symmetric<U>& g, const Vector3<T>& a) {
  return {g.xx * a.x + g.xy * a.y + g.xz * a.z, g.xy * a.x + g.yy * a.y + g.yz * a.z,
          g.xz * a.x + g.yz * a.y + g.zz * a.z};
}

// a a^T
static inline Matrix3 outer(const Point3& a) {
  return {a.x * a.x, a.x * a.y, a.x * a.z, a.y * a.y, a.y * a.z, a.z * a.z};
}

template <class T>
static inline T trace(const Symmetric<T>& m) {
  return m.xx + m.yy + m.zz;
}

template <class T, class U>
static inline Symmetric<T> operator+(const Symmetric<T>& a, const Symmetric<U>& b) {
  return {a.xx + b.xx, a.xy + b.xy, a.xz + b.xz, a.yy + b.yy, a.yz + b.yz, a.zz + b.zz};
}

template <class T, class U>
static inline Symmetric<T> scaled(const Symmetric<U>& m, T s) {
  return {m.xx * s, m.xy * s, m.xz * s, m.yy * s, m.yz * s, m.zz * s};
}

// The upper triangle of A B. Use it only for A A or in A B + B A, which are symmetric.
template <class T>
static inline Symmetric<T> product(const Symmetric<T>& a, const Symmetric<T>& b) {
  return {a.xx * b.xx + a.xy * b.xy + a.xz * b.xz, a.xx * b.xy + a.xy * b.yy + a.xz * b.yz,
          a.xx * b.xz + a.xy * b.yz + a.xz * b.zz, a.xy * b.xy + a.yy * b.yy + a.yz * b.yz,
          a.xy * b.xz + a.yy * b.yz + a.yz * b.zz, a.xz * b.xz + a.yz * b.yz + a.zz * b.zz};
}

// tr(A B)
static inline double inner(const Matrix3& a, const Matrix3& b) {
  return a.xx * b.xx + a.yy * b.yy + a.zz * b.zz + 2 * (a.xy * b.xy + a.xz * b.xz + a.yz * b.yz);
}

// The factors of m = L D L^T: the reciprocals of D, and the entries of L below its diagonal.
template <class T>
struct InverseFactors {
  T i1, i2, i3, l21, l31, l32;
};

// With vertical = 0 only the x-y block counts. Pivots lost to rounding are raised, so a singular
// matrix gives huge entries and never NaN.
template <class T>
static inline InverseFactors<T> factor(const Symmetric<T>& m, double vertical) {
  const T least = trace(m) * 1e-30 + 1e-100;
  const T i1 = 1.0 / (m.xx + least);
  const T l21 = m.xy * i1, l31 = m.xz * i1;
  const T i2 = 1.0 / larger<T>(m.yy - l21 * m.xy, m.yy * 1e-15 + least);
  const T rest = m.yz - l21 * m.xz;
  const T l32 = rest * i2;
  const T i3 = vertical / larger<T>(m.zz - l31 * m.xz - l32 * rest, m.zz * 1e-15 + least);
  return {i1, i2, i3, l21, l31, l32};
}

template <class T>
static inline Symmetric<T> inverse(const InverseFactors<T>& factors) {
  const auto& [i1, i2, i3, l21, l31, l32] = factors;
  const T corner = l21 * l32 - l31;
  return {i1 + l21 * l21 * i2 + corner * corner * i3,
          -l21 * i2 - corner * l32 * i3,
          corner * i3,
          i2 + l32 * l32 * i3,
          -l32 * i3,
          i3};
}

// The inverse, or that of the x-y block padded with zeros.
template <class T>
static inline Symmetric<T> inverse(const Symmetric<T>& m, double vertical) {
  return inverse(factor(m, vertical));
}

static inline double square(double x) { return x * x; }

// Rotates p anticlockwise. `turn` holds the cosine and the sine of the angle.
static inline Point2 rotated(const Point2& p, const Point2& turn) {
  return {p.x * turn.x - p.y * turn.y, p.y * turn.x + p.x * turn.y};
}

template <class A, class B>
static inline double squared_ground_distance(const A& a, const B& b) {
  return square(a.x - b.x) + square(a.y - b.y);
}

template <class A, class B>
static inline double squared_distance(const A& a, const B& b) {
  return squared_ground_distance(a, b) + square(a.z - b.z);
}

}  // namespace pyplace
