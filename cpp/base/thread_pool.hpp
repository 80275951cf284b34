// Threads that live for one call into the core.
#pragma once

#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <thread>
#include <vector>

namespace pyplace {

// Runs numbered tasks. Callers cut work into tasks by its size alone and combine the results in
// order, so the answer does not depend on the number of threads.
class ThreadPool {
 public:
  // Less work than this is done sooner than it can be handed to another thread.
  static constexpr double kLeastSharedWork = 16'000;

  explicit ThreadPool(int threads) : threads_(threads) {}
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  // Calls task(0) ... task(count - 1), and rethrows one of their errors. `work` is their total, in
  // station-location pairs: little work is not worth sharing.
  template <class Task>
  void run(std::size_t count, double work, const Task& task) {
    if (threads_ < 2 || count < 2 || work < kLeastSharedWork ||
        (offered_ += work) < kStartingCost) {
      for (std::size_t i = 0; i < count; ++i) task(i);
    } else {
      share(count, std::cref(task));
    }
  }

 private:
  // Starting and joining a thread costs about this much work, so a short call starts none.
  static constexpr double kStartingCost = 1'000'000;

  void share(std::size_t count, std::function<void(std::size_t)> task);
  bool run_one(bool from_front);
  void serve();

  int threads_;
  double offered_ = 0;
  std::vector<std::thread> workers_;
  std::function<void(std::size_t)> task_;
  // The unclaimed tasks [front, back), in one word. The caller takes from the front and workers
  // from the back, so that each tends to meet the same data in every round.
  std::atomic<std::uint64_t> unclaimed_{0};
  std::atomic<std::size_t> unfinished_{0};
  std::atomic<bool> closing_{false}, failed_{false};
  std::exception_ptr error_;
};

}  // namespace pyplace
