#pragma once

#include "codec/decoder/frame/frame_report.h"
#include "codec/format/frame_record.h"

namespace wzvc {

/// Limits each frame's round trips and work by looking at a clock. The received stream records the
/// limits, so a replay needs no pacer. Any thread may call it.
class RequestPacer {
 public:
  virtual ~RequestPacer() = default;

  /// For a frame of a mini-GOP of `length` frames, which has waited `late` seconds for its turn.
  virtual RecordedDecisions decide(const FrameRecord& record, int length, double late) = 0;
  /// Whether the report of this entropy-coded frame should have the ideal lengths of its code
  /// blocks. Finding them takes as long as decoding syndromes.
  virtual bool wants_code_blocks(const FrameRecord& record, const FrameReport& report) = 0;
  /// Is told of each Wyner-Ziv frame once it is decoded.
  virtual void note(const FrameRecord& record, const FrameReport& report) = 0;
};

}  // namespace wzvc
