#pragma once

#include <functional>
#include <thread>

namespace wzvc {

/// The number of cores that this process may use. It respects `taskset` and a cluster's scheduler.
int core_count();

/// Starts a thread that takes no signals, so that they stay with the host program's own threads,
/// and that has the default rounding mode. Throws an Error if the system has no room for it.
std::jthread start_thread(std::function<void()> body);

}  // namespace wzvc
