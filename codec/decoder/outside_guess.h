#pragma once

#include "codec/decoder/frame_decoder.h"

namespace wzvc {

/// Side information that a user's function has made for one frame. A replay needs the very same, so
/// the frame's bytes in the received stream start with a check of it.
class OutsideGuess {
 public:
  /// `luma` has the video's own size. Refuses values that are not finite.
  OutsideGuess(const FloatPlane& luma, const CodingHeader& header, int64_t number);

  /// Padded, and held to the range of a sample.
  const FloatPlane& luma() const { return luma_; }
  /// If the channel is a recording, takes the check from it, and throws if it differs.
  void check_replay(FrameChannel& channel) const;
  /// Adds the check to what crossed the channel.
  void record(DecodedFrame& frame) const;

 private:
  FloatPlane luma_;
  int64_t number_;
  bool has_feedback_;
  Bytes check_;
};

/// Moves the estimate and the hypotheses alike, so that the estimate becomes `guess`. The noise
/// models then still see where the references disagree.
void centre_on(const FloatPlane& guess, Prediction& prediction);

}  // namespace wzvc
