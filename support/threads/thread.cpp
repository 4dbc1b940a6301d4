#include "support/threads/thread.h"

#include <sched.h>

#include <algorithm>
#include <csignal>
#include <system_error>

#include "support/default_rounding.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// A new thread inherits its creator's signal mask.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t blocked;
    sigfillset(&blocked);
    // These are raised by the thread's own faults, and a crash handler must see them.
    for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) sigdelset(&blocked, signal);
    pthread_sigmask(SIG_BLOCK, &blocked, &saved_);
  }
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &saved_, nullptr); }
  SignalsBlocked(const SignalsBlocked&) = delete;
  SignalsBlocked& operator=(const SignalsBlocked&) = delete;

 private:
  sigset_t saved_ = {};
};

}  // namespace

int core_count() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return std::max(static_cast<int>(std::thread::hardware_concurrency()), 1);
}

std::jthread start_thread(std::function<void()> body) {
  const SignalsBlocked blocked;
  try {
    return std::jthread([body = std::move(body)] {
      const DefaultRounding rounding;
      body();
    });
  } catch (const std::system_error& error) {
    fail("cannot start a thread: {}; use fewer threads, or raise the limit on memory or processes",
         error.code().message());
  }
}

}  // namespace wzvc
