// The kind "ranging": a station measures its range to a tag that answers, as in two-way UWB.
#include "sensors/ranging.hpp"

namespace pyplace {

PYPLACE_SENSOR_KIND("ranging", Ranging)

}  // namespace pyplace
