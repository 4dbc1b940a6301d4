#include "support/threads/pipeline.h"

#include <algorithm>

#include "support/threads/thread_pool.h"

namespace wzvc {
namespace {

class Pipeline {
 public:
  Pipeline(size_t slots, const std::function<bool(size_t)>& read,
           const std::vector<PipelineStep>& steps)
      : slots_(slots), read_(read), steps_(steps) {}

  void run() {
    {
      const std::lock_guard lock(mutex_);
      start_ready_steps();
    }
    tasks_.wait();
  }

 private:
  static constexpr int kReading = -1;

  struct Item {
    size_t slot = 0;
    int step = kReading;
    bool is_running = false;
  };

  void start_ready_steps() {
    const auto end = std::ssize(steps_);
    while (!items_.empty() && items_.front().step == end) items_.pop_front();
    const bool is_reading = !items_.empty() && items_.back().step == kReading;
    if (!is_reading && has_more_ && items_.size() < slots_) items_.push_back({count_++ % slots_});
    // The oldest item is added last, and so runs first. A single thread then finishes an item
    // before it reads the next, which might not come until then.
    for (size_t k = items_.size(); k-- > 0;) {
      Item& item = items_[k];
      if (item.is_running || item.step == end) continue;
      const auto is_past = [&](const Item& earlier) { return earlier.step > item.step; };
      if (item.step != kReading && steps_[item.step].in_order &&
          !std::all_of(items_.begin(), items_.begin() + static_cast<ptrdiff_t>(k), is_past)) {
        continue;
      }
      item.is_running = true;
      tasks_.add([this, &item] { take_step(item); });
    }
  }

  void take_step(Item& item) {
    const bool is_last = item.step == kReading && !read_(item.slot);
    if (item.step != kReading) steps_[item.step].work(item.slot);
    const std::lock_guard lock(mutex_);
    has_more_ = has_more_ && !is_last;
    ++item.step;
    item.is_running = false;
    start_ready_steps();
  }

  size_t slots_;
  const std::function<bool(size_t)>& read_;
  const std::vector<PipelineStep>& steps_;
  std::mutex mutex_;
  std::deque<Item> items_;  // Those under way, oldest first.
  size_t count_ = 0;
  bool has_more_ = true;
  TaskGroup tasks_;  // Last, so that its tasks end before the rest is destroyed.
};

}  // namespace

void run_pipeline(size_t slots, const std::function<bool(size_t)>& read,
                  const std::vector<PipelineStep>& steps) {
  Pipeline(slots, read, steps).run();
}

}  // namespace wzvc
