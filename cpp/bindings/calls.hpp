// How a long call lets go of the GIL, and reports back.
#pragma once

#include <chrono>
#include <thread>

#include "base/work_meter.hpp"
#include "bindings/arrays.hpp"

namespace pyplace::bindings {

// Runs a call of Python's C API that may wait for the GIL. Once the interpreter is shutting down,
// Python ends a daemon thread right there by unwinding its stack, which would abort the process at
// our first destructor. So the thread sleeps until the process ends, as it does from Python 3.14.
template <class Call>
auto or_sleep_at_exit(const Call& call) {
  try {
    return call();
  } catch (...) {  // C throws nothing else.
    for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

// What this thread needs to take the GIL back.
inline thread_local PyThreadState* released_state = nullptr;

inline void release_gil() { released_state = PyEval_SaveThread(); }
inline void retake_gil() {
  or_sleep_at_exit([] { PyEval_RestoreThread(released_state); });
}

// Lets go of the GIL for its lifetime. Use it instead of pybind11's, which aborts at exit.
struct Unlocked {
  Unlocked() { release_gil(); }
  Unlocked(const Unlocked&) = delete;
  ~Unlocked() { retake_gil(); }
};

// Holds the GIL for its lifetime, within that of an `Unlocked`.
struct Relocked {
  Relocked() { retake_gil(); }
  Relocked(const Relocked&) = delete;
  ~Relocked() { release_gil(); }
};

// Calls a callback that may be missing. The GIL must be held.
inline void call_back(py::handle callback, py::handle argument) {
  if (!callback || callback.is_none()) return;
  const auto answer = py::reinterpret_steal<py::object>(
      or_sleep_at_exit([&] { return PyObject_CallOneArg(callback.ptr(), argument.ptr()); }));
  if (!answer) throw py::error_already_set();
}

// What a caller sees of a long call, and how long it may take.
struct Watch {
  py::handle progress{};
  double time_limit_s = kInfinity;
  std::function<void()> before_report = [] {};
};

// Returns work(pool, meter), which runs without the GIL. The meter takes the GIL now and then to
// report, so that Ctrl-C and the callback's own errors end the call.
template <class Work>
auto compute(int threads, const Work& work, const Watch& watch = {}) {
  const auto report = [&](double fraction) {
    Relocked locked;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    watch.before_report();
    call_back(watch.progress, py::float_(fraction));
  };
  Unlocked unlocked;
  ThreadPool pool(threads);
  WorkMeter meter(report, watch.time_limit_s);
  return work(pool, meter);
}

}  // namespace pyplace::bindings
