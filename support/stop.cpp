#include "support/stop.h"

#include <poll.h>

#include <atomic>
#include <cerrno>

namespace wzvc {
namespace {

using Clock = std::chrono::steady_clock;

std::atomic<bool> requested;
std::atomic<int> first_signal;
std::atomic<int> guards;
std::atomic<void (*)(int)> action;

void end_if_signalled() {
  const auto end = action.load();
  if (end != nullptr && first_signal != 0) end(first_signal);
}

bool wait_for(pollfd wanted, std::chrono::milliseconds grace) {
  auto deadline = Clock::time_point::max();
  while (true) {
    if (requested && deadline == Clock::time_point::max()) deadline = Clock::now() + grace;
    const bool is_last = deadline != Clock::time_point::max() && Clock::now() >= deadline;
    // A signal wakes only one thread, and may come just before the call: hence the time limit.
    const int ready = poll(&wanted, 1, is_last ? 0 : static_cast<int>(kStopCheckInterval.count()));
    if (ready > 0 || (ready < 0 && errno != EINTR)) return true;
    if (is_last) return false;
  }
}

}  // namespace

void request_stop(int signal) {
  int none = 0;
  first_signal.compare_exchange_strong(none, signal);
  requested = true;
  if (guards == 0) end_if_signalled();
}

bool stop_requested() {
  return requested;
}

int stop_signal() {
  return first_signal;
}

void set_stop_action(void (*end)(int signal)) {
  action = end;
}

StopGuard::StopGuard() {
  // Another thread may have found no guard, and be ending the process now.
  if (guards++ == 0) end_if_signalled();
}

StopGuard::~StopGuard() {
  if (--guards == 0) end_if_signalled();
}

bool wait_to_read(int descriptor, std::chrono::milliseconds grace) {
  return wait_for({descriptor, POLLIN, 0}, grace);
}

bool wait_to_write(int descriptor, std::chrono::milliseconds grace) {
  return wait_for({descriptor, POLLOUT, 0}, grace);
}

}  // namespace wzvc
