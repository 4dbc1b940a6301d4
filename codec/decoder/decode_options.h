#pragma once

#include <functional>

#include "codec/channel/feedback_channel.h"
#include "codec/decoder/observer.h"
#include "sideinfo/prediction/predictor.h"

namespace wzvc {

struct DecodeOptions {
  DecoderSettings settings;
  int threads = 0;  // 0 for one on each core.
  /// After damage, repeat a picture for the frames that are lost and go on from the next intact
  /// key frame.
  bool conceal = false;
  /// Decode on the caller's thread, and use no task that would outlive a wait for the channel: a
  /// fiber may yield there.
  bool one_at_a_time = false;
  DecoderObserver* observer = nullptr;
  /// With `settings.outside_guess`: the guess at a frame's luma, of the video's own size. Asked
  /// from any thread.
  std::function<FloatPlane(const FrameRecord&, const References&)> guess = {};
  /// If given, asked just before each Wyner-Ziv frame is decoded with feedback, from any thread. It
  /// may look at a clock: a received stream of format 2 records its answers, and a replay uses
  /// them.
  std::function<RecordedDecisions(const FrameRecord&)> decide = {};
};

}  // namespace wzvc
