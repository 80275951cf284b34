// The law of a sensor that ranges a transmitting tag, with the same error at any distance.
#pragma once

#include "sensors/kind_loops.hpp"

namespace pyplace {
namespace {

template <class T>
class Ranging : public SensorKind<T> {
 public:
  static RangeLaw range_law(const Sensor&) { return RangeLaw::kConstant; }
  // A loss shortens the reach, since the power falls with the square of the range.
  static Pack survives(const Link& link, const Crossings<Pack>& crossed) {
    const Pack squared_reach = link.sensor.max_squared_range * power_left(crossed.loss_db);
    return dot(link.offset(), link.offset()) <= squared_reach ? Pack{} + 1 : Pack{};
  }

  Ranging(const Link& link, const Path<T>&) : weight_(T{} + 1 / link.sensor.range_variance) {}

  template <class List>
  void measure(const T&, List& list) const {
    list.range(weight_);
  }

 private:
  T weight_;
};

}  // namespace
}  // namespace pyplace
