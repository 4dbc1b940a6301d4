#pragma once

#include <atomic>
#include <mutex>

namespace wzvc {

/// A mutex for data that the whole process shares. fork() waits until no thread holds one, because
/// the child has none of those threads and could never take it. It must have static storage.
class ForkSafeMutex {
 public:
  void lock() {
    if (!is_listed_.load(std::memory_order_acquire)) add_to_list();
    mutex_.lock();
  }
  void unlock() { mutex_.unlock(); }

 private:
  friend struct ForkHandlers;
  void add_to_list();

  std::mutex mutex_;
  std::atomic<bool> is_listed_ = false;
  ForkSafeMutex* next_ = nullptr;
};

}  // namespace wzvc
