#include "support/threads/thread_pool.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <utility>

#include "support/threads/thread.h"

namespace wzvc {
namespace {

/// The loops of one frame follow each other closely, and waking a sleeping thread takes longer than
/// many of them do. So an idle thread polls for this long before it sleeps.
constexpr std::chrono::microseconds kPollingTime(100);

thread_local ThreadPool* current_pool = nullptr;
thread_local TaskGroup* current_group = nullptr;

}  // namespace

struct ThreadPool::IdleThread {
  const TaskGroup* awaited = nullptr;
  std::atomic<bool> is_woken = false;
  std::condition_variable changed;
};

ThreadPool::ThreadPool(int threads)
    : size_(threads),
      outer_pool_(std::exchange(current_pool, this)),
      outer_group_(std::exchange(current_group, nullptr)) {
  try {
    idle_.reserve(threads);
    workers_.reserve(threads);
    for (int k = 1; k < threads; ++k) {
      workers_.push_back(start_thread([this] {
        current_pool = this;
        work(nullptr);
      }));
    }
  } catch (...) {
    close();
    throw;
  }
}

ThreadPool::~ThreadPool() {
  close();
}

int ThreadPool::current_size() {
  return current_pool != nullptr ? current_pool->size_ : 1;
}

template <class Predicate>
bool ThreadPool::wake(const Predicate& is_wanted) {
  // The thread that became idle last is the likeliest to be polling still.
  const auto found = std::find_if(idle_.rbegin(), idle_.rend(),
                                  [&](const IdleThread* idle) { return is_wanted(idle->awaited); });
  if (found == idle_.rend()) return false;
  (*found)->is_woken = true;
  (*found)->changed.notify_one();
  idle_.erase(std::next(found).base());
  return true;
}

void ThreadPool::wake_for_tasks() {
  if (tasks_.empty()) return;
  wake([&](const TaskGroup* awaited) { return find_task(awaited) != tasks_.end(); });
}

void ThreadPool::close() {
  {
    const std::lock_guard lock(mutex_);
    is_closed_ = true;
    while (wake([](const TaskGroup*) { return true; })) continue;
  }
  workers_.clear();
  current_pool = outer_pool_;
  current_group = outer_group_;
}

std::deque<ThreadPool::Task>::iterator ThreadPool::find_task(const TaskGroup* awaited) {
  const auto found = std::find_if(tasks_.rbegin(), tasks_.rend(),
                                  [&](const Task& task) { return task.group->is_inside(awaited); });
  return found == tasks_.rend() ? tasks_.end() : std::next(found).base();
}

void ThreadPool::work(const TaskGroup* awaited) {
  std::unique_lock lock(mutex_);
  while (awaited != nullptr ? awaited->unfinished_ > 0 : !is_closed_) {
    const auto found = find_task(awaited);
    if (found == tasks_.end()) {
      wake_for_tasks();
      sleep(awaited, lock);
      continue;
    }
    Task task = std::move(*found);
    tasks_.erase(found);
    wake_for_tasks();
    run(std::move(task), lock);
  }
  // This thread may have been woken for a task that it now leaves.
  wake_for_tasks();
}

void ThreadPool::run(Task task, std::unique_lock<std::mutex>& lock) {
  TaskGroup& group = *task.group;
  std::exception_ptr error;
  for (const TaskGroup* outer = &group; outer != nullptr && !error; outer = outer->parent_) {
    error = outer->error_;
  }
  lock.unlock();
  TaskGroup* const interrupted = std::exchange(current_group, &group);
  try {
    if (!error) task.work();
  } catch (...) {
    error = std::current_exception();
  }
  current_group = interrupted;
  task.work = nullptr;
  lock.lock();
  if (!group.error_) group.error_ = std::move(error);
  if (--group.unfinished_ == 0) wake([&](const TaskGroup* awaited) { return awaited == &group; });
}

void ThreadPool::sleep(const TaskGroup* awaited, std::unique_lock<std::mutex>& lock) {
  IdleThread self;
  self.awaited = awaited;
  idle_.push_back(&self);
  lock.unlock();
  const auto end = std::chrono::steady_clock::now() + kPollingTime;
  while (!self.is_woken && std::chrono::steady_clock::now() < end) std::this_thread::yield();
  lock.lock();
  self.changed.wait(lock, [&] { return self.is_woken.load(); });
}

TaskGroup::TaskGroup() : pool_(*current_pool), parent_(current_group) {}

TaskGroup::~TaskGroup() {
  pool_.work(this);
}

bool TaskGroup::is_inside(const TaskGroup* outer) const {
  const TaskGroup* group = this;
  while (group != outer && group != nullptr) group = group->parent_;
  return group == outer;
}

void TaskGroup::add(std::function<void()> work) {
  const std::lock_guard lock(pool_.mutex_);
  pool_.tasks_.push_back({this, std::move(work)});
  ++unfinished_;
  pool_.wake_for_tasks();
}

void TaskGroup::add_low_priority(std::function<void()> work) {
  const std::lock_guard lock(pool_.mutex_);
  pool_.tasks_.push_front({this, std::move(work)});
  ++unfinished_;
  pool_.wake_for_tasks();
}

void TaskGroup::run_here(std::function<void()> work) {
  std::unique_lock lock(pool_.mutex_);
  ++unfinished_;
  pool_.run({this, std::move(work)}, lock);
}

void TaskGroup::wait() {
  pool_.work(this);
  if (error_) std::rethrow_exception(error_);
}

}  // namespace wzvc
