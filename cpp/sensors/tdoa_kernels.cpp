// The kind "tdoa": the stations time the arrival of a signal that a tag sent at an unknown moment.
#include "sensors/ranging.hpp"

namespace pyplace {
namespace {

template <class T>
struct Tdoa : Ranging<T> {
  using Ranging<T>::Ranging;
  static constexpr bool kHasClock = true;
};

}  // namespace

PYPLACE_SENSOR_KIND("tdoa", Tdoa)

}  // namespace pyplace
