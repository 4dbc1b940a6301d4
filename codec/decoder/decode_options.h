#pragma once

#include <functional>

#include "codec/channel/feedback_channel.h"
#include "codec/decoder/model/observer.h"
#include "codec/decoder/other_views.h"
#include "codec/decoder/request_pacer.h"
#include "sideinfo/prediction/predictor.h"

namespace wzvc {

struct DecodeOptions {
  DecoderSettings settings;
  int threads = 0;  // 0 for one on each core.
  /// After damage, repeat a picture for the frames that are lost and go on from the next intact
  /// key frame.
  bool conceal = false;
  /// Decode on the caller's thread, with no task running during a wait for the channel, because a
  /// fiber may yield there.
  bool one_at_a_time = false;
  DecoderObserver* observer = nullptr;
  /// With `settings.external_side_info`: returns the side information for a frame's luma.
  /// Called from any thread.
  std::function<ExternalPicture(const FrameRecord&, const References&)> external = {};
  /// With `settings.external_noise_model`. Called from any thread.
  std::function<void(const FrameRecord&, NoiseQuery&)> external_noise = {};
  std::vector<ViewReader> views = {};  // As many as `settings.views`.
  /// Takes the place of the H.264 decoder, and returns the padded picture. May be empty.
  std::function<Frame(ByteSpan)> decode_key = {};
  RequestPacer* pacer = nullptr;  // May be null.
};

}  // namespace wzvc
