#include "base/thread_pool.hpp"

#include <algorithm>
#include <chrono>
#include <system_error>

namespace pyplace {
namespace {

// The next batch of tasks often comes within microseconds, sooner than a sleeping thread wakes. So
// an idle thread spins kSpins times, then yields kYields times, and only then sleeps.
constexpr int kSpins = 20'000, kYields = 2'000;

}  // namespace

ThreadPool::~ThreadPool() {
  closing_ = true;
  for (std::thread& worker : workers_) worker.join();
}

void ThreadPool::share(std::size_t count, std::function<void(std::size_t)> task) {
  task_ = std::move(task);
  unfinished_ = count;
  unclaimed_ = count;
  try {
    while (workers_.size() + 1 < std::min<std::size_t>(threads_, count))
      workers_.emplace_back([this] { serve(); });
  } catch (const std::system_error&) {
    threads_ = static_cast<int>(workers_.size()) + 1;  // The system refused another thread.
  }
  while (run_one(true)) {
  }
  for (int spins = 0; unfinished_ > 0; spins += spins < kSpins)
    if (spins == kSpins) std::this_thread::yield();
  if (failed_.exchange(false)) std::rethrow_exception(error_);
}

bool ThreadPool::run_one(bool from_front) {
  constexpr std::uint64_t kFront = std::uint64_t{1} << 32;
  std::uint64_t range = unclaimed_;
  do {
    if (range / kFront == range % kFront) return false;
  } while (!unclaimed_.compare_exchange_weak(range, from_front ? range + kFront : range - 1));
  try {
    task_(from_front ? range / kFront : range % kFront - 1);
  } catch (...) {
    if (!failed_.exchange(true)) error_ = std::current_exception();
  }
  --unfinished_;
  return true;
}

void ThreadPool::serve() {
  for (int idle = 0; !closing_;) {
    if (run_one(false)) {
      idle = 0;
    } else if (idle > kSpins + kYields) {
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    } else if (++idle > kSpins) {
      std::this_thread::yield();
    }
  }
}

}  // namespace pyplace
