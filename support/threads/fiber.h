#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>

namespace wzvc {

/// A function on a stack of its own, which can be left in the middle and resumed. It lets code
/// that waits for bytes serve a caller that must never wait, with no second thread.
class Fiber {
 public:
  /// `body` must not throw, and must have returned before the fiber is destroyed.
  explicit Fiber(std::function<void()> body);
  ~Fiber();
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;

  /// Runs the body until it yields or returns.
  void resume();
  bool has_returned() const;

  /// Whether the caller is on a fiber.
  static bool is_running();
  /// Goes back to the caller of resume(). Not from a catch block: the C++ runtime keeps one list of
  /// caught exceptions for each thread.
  static void yield();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Waits on a thread, and yields on a fiber.
template <class Condition>
void wait_until(std::unique_lock<std::mutex>& lock, std::condition_variable& changed,
                const Condition& holds) {
  if (!Fiber::is_running()) return changed.wait(lock, holds);
  while (!holds()) {
    lock.unlock();
    Fiber::yield();
    lock.lock();
  }
}

}  // namespace wzvc
