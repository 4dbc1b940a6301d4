#pragma once

#include <atomic>
#include <string_view>

#include "codec/channel/feedback_channel.h"

namespace wzvc {

/// What DecodeSummary::damage says when nothing was wrong but a stop.
inline constexpr std::string_view kStoppedByRequest = "the decoder was stopped";

/// Holds back what the decoder tells a live encoder, so that the encoder reports success only for a
/// video that the outputs have kept.
struct Receipt {
  /// Once an output has failed, no more frames are acknowledged.
  std::atomic<bool> is_withheld = false;
  /// Set when every frame is decoded.
  FeedbackChannel* finished_link = nullptr;

  /// Call this when the outputs are closed, while the decoder still exists.
  void confirm() const {
    if (finished_link != nullptr && !is_withheld) finished_link->hang_up(true);
  }
};

/// Passes on to `channel` until a stop is requested, and then fails as a cut link does. The decoder
/// then drops the unfinished mini-GOPs at their next request, and delivers the finished ones.
std::unique_ptr<FeedbackChannel> make_stoppable(FeedbackChannel& channel, Receipt& receipt);

}  // namespace wzvc
