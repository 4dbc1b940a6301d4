#pragma once

#include <chrono>

#include "support/error.h"

/// A request that the whole process finish what it has and end. The programs make it from their
/// signal handlers; the libraries never do, and install no handler.
namespace wzvc {

/// Work that was given up because of a stop.
class Stopped : public Error {
 public:
  Stopped() : Error("stopped") {}
};

/// How often a wait looks for a stop.
inline constexpr std::chrono::milliseconds kStopCheckInterval(50);

/// `signal` is 0 if the program has its own reason. Safe in a signal handler.
void request_stop(int signal = 0);
bool stop_requested();
/// The first signal that asked for a stop, or 0.
int stop_signal();

/// `end` is called, perhaps in a signal handler, once a signal has come and no StopGuard is left.
void set_stop_action(void (*end)(int signal));

/// Puts off the end of the process while there is something to save or to clean up. Its holder
/// must look at stop_requested(), or be done soon.
class StopGuard {
 public:
  StopGuard();
  ~StopGuard();
  StopGuard(const StopGuard&) = delete;
  StopGuard& operator=(const StopGuard&) = delete;
};

/// Wait until a descriptor is ready, has ended or has failed. They return false if a stop comes
/// first and `grace` then passes too.
bool wait_to_read(int descriptor, std::chrono::milliseconds grace = {});
bool wait_to_write(int descriptor, std::chrono::milliseconds grace);

}  // namespace wzvc
