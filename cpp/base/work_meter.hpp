// Counts the work of a long call, keeps its time limit and reports its progress.
#pragma once

#include <chrono>
#include <functional>
#include <utility>

#include "base/geometry.hpp"

namespace pyplace {

// Receives the fraction done, on the calling thread. It may throw, to abandon the call.
using Report = std::function<void(double)>;

class WorkMeter {
 public:
  WorkMeter(Report report, double time_limit_s)
      : report_(std::move(report)), time_limit_s_(time_limit_s), expired_(time_limit_s <= 0) {}

  // Work is counted in station-location pairs, about a nanosecond each. Unlike time it is the
  // same in every run, so budgets stated in it keep results reproducible.
  void add_work(double pairs) {
    work_ += pairs;
    if (work_ < next_clock_read_) return;
    next_clock_read_ = work_ + kWorkPerClockRead;
    const double now_s = std::chrono::duration<double>(Clock::now() - start_).count();
    expired_ = now_s >= time_limit_s_;
    if (now_s < next_report_s_ || !report_) return;
    next_report_s_ = now_s + kSecondsBetweenReports;
    report_(smaller(1.0, larger(fraction_, now_s / time_limit_s_)));
  }

  void set_fraction(double fraction) { fraction_ = larger(fraction_, fraction); }
  double work() const { return work_; }
  bool expired() const { return expired_; }

 private:
  static constexpr double kWorkPerClockRead = 200'000;    // Reading the clock is slow.
  static constexpr double kSecondsBetweenReports = 0.05;  // Each report takes the GIL.

  using Clock = std::chrono::steady_clock;
  Report report_;
  Clock::time_point start_ = Clock::now();
  double time_limit_s_, next_report_s_ = kSecondsBetweenReports, work_ = 0, next_clock_read_ = 0,
                        fraction_ = 0;
  bool expired_;
};

}  // namespace pyplace
