#pragma once

#include <optional>

#include "codec/encoder/sequence_encoder.h"
#include "codec/format/source_time.h"
#include "support/timing.h"

namespace wzvc {

/// Stands between push() and the encoder. It holds the newest frame while the link is behind, drops
/// the one before, and marks the frames that must be key frames.
class FrameGate {
 public:
  struct Input {
    Frame frame;
    Time captured;
    FrameMarks marks = {};
  };

  /// `segment` is in milliseconds, as in Terms.
  FrameGate(Ratio rate, int64_t segment) : period_(1 / rate.value()), segments_(rate, segment) {}

  /// Returns whether a frame was dropped before any was taken, so that no decoder hears of it.
  bool offer(Frame frame, double age, bool stamps_wall_clock);
  void force_key() { forces_key_ = true; }

  bool holds_frame() const { return held_.has_value(); }
  /// Whether the frame is from a backlog, so that a newer one is about to come.
  bool holds_stale_frame(double latency) const;
  /// Whether no more frames may be dropped in a row.
  bool is_full() const { return dropped_ == kMaxDropped; }
  Input take();

 private:
  double period_;
  SegmentClock segments_;
  std::optional<Input> held_;
  Time held_since_;
  int dropped_ = 0;
  bool forces_key_ = false;
  int64_t place_ = -1;  // Of the held frame, from the first frame taken; -1 before that.
};

}  // namespace wzvc
