#pragma once

#include "codec/decoder/frame/frame_report.h"
#include "codec/format/frame_record.h"

namespace wzvc {

/// Limits each frame's round trips by looking at a clock. The received stream records the limits,
/// so a replay needs no pacer. Any thread may call it.
class RequestPacer {
 public:
  virtual ~RequestPacer() = default;

  /// Records the time and round trips of a decoded frame.
  virtual void note(const FrameReport& report) = 0;
  /// For a frame of a mini-GOP of `length` frames, which has waited `late` seconds for its turn.
  virtual RecordedDecisions decide(int length, double late) const = 0;
};

}  // namespace wzvc
