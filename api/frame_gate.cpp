#include "api/frame_gate.h"

#include <cmath>
#include <utility>

namespace wzvc {

bool FrameGate::offer(Frame frame, double age, bool stamps_wall_clock) {
  const bool drops = held_.has_value();
  const bool has_started = place_ >= 0;
  if (has_started) ++place_;
  if (has_started && drops) ++dropped_;
  held_since_ = time_now();
  held_ = {std::move(frame), seconds_after(held_since_, -age)};
  if (stamps_wall_clock) {
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    held_->marks.wall_clock =
        std::max<int64_t>(std::chrono::duration_cast<std::chrono::milliseconds>(now).count() -
                              std::llround(1000 * age),
                          0);
  }
  return drops && !has_started;
}

bool FrameGate::holds_stale_frame(double latency) const {
  return seconds_between(held_->captured, held_since_) > latency / 2 &&
         seconds_since(held_since_) < period_;
}

FrameGate::Input FrameGate::take() {
  Input input = *std::exchange(held_, std::nullopt);
  place_ = std::max<int64_t>(place_, 0);
  if (segments_.starts_segment(place_, input.frame.timestamp)) forces_key_ = true;
  input.marks.forces_key = std::exchange(forces_key_, false);
  input.marks.dropped_before = std::exchange(dropped_, 0);
  return input;
}

}  // namespace wzvc
