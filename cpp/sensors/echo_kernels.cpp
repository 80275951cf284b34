// The kind "echo": a station times its own signal's reflection from a silent target.
#include "sensors/echo_law.hpp"
#include "sensors/kind_loops.hpp"

namespace pyplace {

PYPLACE_SENSOR_KIND("echo", Echo)

}  // namespace pyplace
