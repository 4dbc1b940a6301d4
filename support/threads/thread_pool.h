#pragma once

#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

/// Each decoder has a pool of threads of its own. The pools of oneTBB and OpenMP belong to the
/// whole process: decoders limit each other there, a child of fork() can hang, and a thread that
/// cannot start ends the process.
namespace wzvc {

class TaskGroup;

/// While it exists, it runs the tasks of the thread that made it.
class ThreadPool {
 public:
  /// The calling thread counts as one of the `threads`. Throws an Error if one cannot start.
  explicit ThreadPool(int threads);
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  /// The size of the calling thread's pool, or 1 if it has none.
  static int current_size();

 private:
  friend class TaskGroup;
  struct Task {
    TaskGroup* group;
    std::function<void()> work;
  };
  struct IdleThread;

  /// Runs tasks until those of `awaited` are done or, if that is null, until the pool closes.
  void work(const TaskGroup* awaited);
  void run(Task task, std::unique_lock<std::mutex>& lock);
  void sleep(const TaskGroup* awaited, std::unique_lock<std::mutex>& lock);
  std::deque<Task>::iterator find_task(const TaskGroup* awaited);
  /// Wakes one idle thread for which `is_wanted(its awaited group)` holds, if there is one.
  template <class Predicate>
  bool wake(const Predicate& is_wanted);
  void wake_for_tasks();
  void close();

  int size_;
  ThreadPool* outer_pool_;
  TaskGroup* outer_group_;
  std::mutex mutex_;
  std::deque<Task> tasks_;  // The next to run is at the back.
  std::vector<IdleThread*> idle_;
  bool is_closed_ = false;
  std::vector<std::jthread> workers_;
};

/// Tasks for the calling thread's pool, which must exist.
class TaskGroup {
 public:
  TaskGroup();
  /// Waits for the tasks, and drops their error.
  ~TaskGroup();
  TaskGroup(const TaskGroup&) = delete;
  TaskGroup& operator=(const TaskGroup&) = delete;

  /// The newest task starts first. A task may add others.
  void add(std::function<void()> work);
  /// This task starts only on a thread that finds no other to run.
  void add_low_priority(std::function<void()> work);
  /// Runs `work` at once on this thread, as one of the group's tasks.
  void run_here(std::function<void()> work);

  /// Returns only if every task has run to its end, and otherwise throws. After a task has thrown,
  /// no new task starts in its group or in the groups inside it, and those all throw its error.
  /// While this thread waits, it runs only this group's tasks and those of the groups inside them,
  /// because any other task might block until this group is done.
  void wait();

 private:
  friend class ThreadPool;
  bool is_inside(const TaskGroup* outer) const;

  ThreadPool& pool_;
  TaskGroup* parent_;  // The group of the task that made this one, or null.
  int unfinished_ = 0;
  std::exception_ptr error_;
};

}  // namespace wzvc
