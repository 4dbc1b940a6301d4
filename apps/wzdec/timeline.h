#pragma once

#include <algorithm>

#include "codec/decoder/frame/frame_report.h"
#include "codec/format/source_time.h"

namespace wzvc {

/// Gives the pictures of one or more connections their times in the output.
class Timeline {
 public:
  explicit Timeline(Ratio rate) : rate_(rate) {}

  /// In microseconds, from the first picture that was noted.
  int64_t note(const FrameReport& report) {
    const int64_t own = source_time(report);
    if (!offset_) offset_ = -own;
    // A dropped frame has no time stamp.
    const bool follows = report.type == PictureType::kDropped && has_timestamps_;
    last_ = follows ? last_ + period() : own + *offset_;
    has_timestamps_ = has_timestamps_ || report.timestamp;
    if (report.wall_clock) start_ = *report.wall_clock - last_source_time() / 1000;
    note_activity();
    return last_;
  }
  /// For a picture before the first one of the output. Only some pictures carry the wall clock, and
  /// this may be the last that does.
  void note_skipped(const FrameReport& report) {
    if (report.wall_clock) start_ = *report.wall_clock - source_time(report) / 1000;
  }
  void note_activity() { last_seen_ = time_now(); }

  /// For a camera that has come back. Returns the time of its first frame.
  int64_t resume(int64_t frames) {
    last_ = std::max(last_, period() * (frames - 1));
    offset_ =
        last_ +
        std::max<int64_t>(std::llround(seconds_since(last_seen_) * rate_.value()), 1) * period();
    start_.reset();
    return *offset_;
  }

  /// The wall-clock time of the last picture, in milliseconds since 1970, if the video has told it.
  std::optional<int64_t> wall_clock() const {
    return start_ ? std::optional(*start_ + last_source_time() / 1000) : std::nullopt;
  }

 private:
  int64_t source_time(const FrameReport& report) const {
    return std::llround(1e6 * source_seconds(rate_, report.place, report.timestamp));
  }
  int64_t last_source_time() const { return last_ - offset_.value_or(0); }
  int64_t period() const { return std::llround(1e6 / rate_.value()); }

  Ratio rate_;
  std::optional<int64_t> offset_;  // From the source's time to the output's.
  int64_t last_ = 0;
  bool has_timestamps_ = false;
  std::optional<int64_t> start_;  // The wall-clock time of the source's time 0.
  Time last_seen_ = time_now();
};

}  // namespace wzvc
