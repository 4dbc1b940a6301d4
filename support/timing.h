#pragma once

#include <atomic>
#include <chrono>

/// The clock of the codec and the link. Tests replace it with a simulated one.
namespace wzvc {

using Time = std::chrono::steady_clock::time_point;

inline std::atomic<Time (*)()> time_source = std::chrono::steady_clock::now;

inline Time time_now() {
  return time_source.load(std::memory_order_relaxed)();
}

inline double seconds_between(Time start, Time end) {
  return std::chrono::duration<double>(end - start).count();
}

inline double seconds_since(Time start) {
  return seconds_between(start, time_now());
}

inline Time seconds_after(Time start, double seconds) {
  return start + std::chrono::duration_cast<Time::duration>(std::chrono::duration<double>(seconds));
}

}  // namespace wzvc
