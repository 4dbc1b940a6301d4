#pragma once

#include <functional>
#include <optional>
#include <string>

#include "codec/decoder/decode_options.h"
#include "codec/decoder/decoder_settings.h"
#include "codec/decoder/frame/frame_report.h"

namespace wzvc {

/// Where the results go. Each is called in order, by one thread at a time.
struct DecodeSinks {
  std::function<void(Frame, FrameReport)> frame;
  /// Takes each mini-GOP of the received stream. May be empty.
  std::function<void(const MiniGop&)> received;
};

struct DecodeSummary {
  int64_t frames = 0;
  int64_t lost_frames = 0;
  /// The first damage found, if any.
  std::optional<std::string> damage;
  ErrorKind damage_kind = ErrorKind::kOther;
};

/// Decodes to the end or to the first damage. Every complete mini-GOP before the damage is
/// delivered.
DecodeSummary decode_sequence(FeedbackChannel& channel, const DecodeOptions& options,
                              const DecodeSinks& sinks);

/// For video without feedback, whose received stream is known without decoding it.
DecodeSummary copy_sequence(FeedbackChannel& channel,
                            const std::function<void(const MiniGop&)>& received);

}  // namespace wzvc
