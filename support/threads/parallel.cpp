#include "support/threads/parallel.h"

#include <atomic>

#include "support/threads/thread_pool.h"

namespace wzvc {

void parallel_for(int count, const std::function<void(int)>& body) {
  const int threads = std::min(count, ThreadPool::current_size());
  if (threads <= 1) {
    for (int k = 0; k < count; ++k) body(k);
    return;
  }
  std::atomic<int> next = 0;
  std::atomic<int> joined = 0;
  std::function<void()> take_part;
  TaskGroup tasks;
  // Each thread that joins the loop asks for one more, so a busy pool is sent only one task.
  take_part = [&] {
    try {
      if (++joined < threads && next + 1 < count) tasks.add_low_priority([&] { take_part(); });
      for (int k = next++; k < count; k = next++) body(k);
    } catch (...) {
      next = count;
      throw;
    }
  };
  tasks.run_here([&] { take_part(); });
  tasks.wait();
}

}  // namespace wzvc
