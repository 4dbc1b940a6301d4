#pragma once

#include <algorithm>
#include <optional>

#include "support/timing.h"

namespace wzvc {

/// Estimates when each frame of a pipe could have been read. A frame that was already waiting
/// is taken to have come one period after the frame before, so that a blocked camera shows as
/// delay.
class CaptureClock {
 public:
  /// Make it as soon as the pipe's header has been read.
  explicit CaptureClock(double period) : period_(period) {}

  /// For a frame whose read began at `start`, and has just ended.
  Time note_read(Time start) {
    const Time now = time_now();
    const bool was_waiting = seconds_between(start, now) < kWaitedShare * period_;
    ++frames_;
    waited_ += was_waiting ? 0 : 1;
    last_ = was_waiting ? std::min(now, seconds_after(last_, period_)) : now;
    return last_;
  }

  /// Whether the frames come at the video's own pace, and not as fast as a file can be read.
  bool is_live() const {
    const double duration = period_ * static_cast<double>(frames_ - 1);
    return duration >= 1 && 2 * waited_ > frames_ &&
           seconds_between(first_, last_) > 0.75 * duration;
  }

 private:
  /// A read that takes this part of a period has waited for the camera.
  static constexpr double kWaitedShare = 0.25;

  double period_;
  Time first_ = time_now();
  Time last_ = seconds_after(first_, -period_);
  int64_t frames_ = 0;
  int64_t waited_ = 0;  // The frames whose reads had to wait.
};

}  // namespace wzvc
