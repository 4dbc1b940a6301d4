#include "support/fork_safe_mutex.h"

#include <pthread.h>

namespace wzvc {
namespace {

constinit std::mutex list_mutex;
constinit ForkSafeMutex* first = nullptr;

}  // namespace

struct ForkHandlers {
  /// Threads nest these mutexes in an order that is unknown here. So when one is busy, this lets
  /// go of all the others before it waits.
  static void lock_all() {
    while (true) {
      list_mutex.lock();
      ForkSafeMutex* busy = first;
      while (busy != nullptr && busy->mutex_.try_lock()) busy = busy->next_;
      if (busy == nullptr) return;
      unlock_until(busy);
      const std::lock_guard wait(busy->mutex_);
    }
  }

  static void unlock_all() { unlock_until(nullptr); }

  static void unlock_until(const ForkSafeMutex* end) {
    for (ForkSafeMutex* held = first; held != end; held = held->next_) held->mutex_.unlock();
    list_mutex.unlock();
  }
};

namespace {

[[maybe_unused]] const int kRegistered =
    pthread_atfork(ForkHandlers::lock_all, ForkHandlers::unlock_all, ForkHandlers::unlock_all);

}  // namespace

void ForkSafeMutex::add_to_list() {
  const std::lock_guard lock(list_mutex);
  if (is_listed_) return;
  next_ = first;
  first = this;
  is_listed_ = true;
}

}  // namespace wzvc
