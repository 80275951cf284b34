// How a long call lets go of the GIL, and reports back.
#pragma once

#include "base/work_meter.hpp"
#include "bindings/arrays.hpp"

namespace pyplace::bindings {

using Unlocked = py::gil_scoped_release;

// Takes the GIL now and then, so that Ctrl-C and the callback's own errors end the call.
inline WorkMeter meter_for(py::handle progress, double time_limit_s = kInfinity) {
  return WorkMeter(
      [progress](double fraction) {
        py::gil_scoped_acquire locked;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        if (progress && !progress.is_none()) progress(fraction);
      },
      time_limit_s);
}

}  // namespace pyplace::bindings
