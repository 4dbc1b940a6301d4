#pragma once

#include "codec/decoder/frame/frame_decoder.h"

namespace wzvc {

/// Side information that a user's function has made for one frame. A replay needs identical values,
/// so the frame's bytes in the received stream start with their checksum.
class ExternalSideInfo {
 public:
  /// `luma` has the video's own size. Refuses values that are not finite.
  ExternalSideInfo(const FloatPlane& luma, const CodingHeader& header, const FrameRecord& record);

  /// Padded, and clamped to the sample range.
  const FloatPlane& luma() const { return luma_; }
  /// In a replay, reads the recorded checksum, and throws if it differs.
  void check_replay(FrameChannel& channel) const;
  /// Prepends the checksum to the frame's bytes in the received stream.
  void record(DecodedFrame& frame) const;

 private:
  FloatPlane luma_;
  int64_t number_;
  bool has_feedback_;
  Bytes check_;
};

}  // namespace wzvc
