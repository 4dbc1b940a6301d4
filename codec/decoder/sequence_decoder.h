#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "codec/channel/feedback_channel.h"
#include "codec/decoder/frame_report.h"
#include "codec/decoder/observer.h"

namespace wzvc {

struct DecodeOptions {
  DecoderSettings settings;
  int threads = 0;  // 0 for one on each core.
  /// After damage, repeat a picture for the frames that are lost and go on from the next intact
  /// key frame.
  bool conceal = false;
  DecoderObserver* observer = nullptr;
};

/// Where the results go. Each is called in order, by one thread at a time.
struct DecodeSinks {
  std::function<void(const Frame&, const FrameReport&)> frame;
  /// What crossed the channel, for the received stream. May be empty.
  std::function<void(const Group&)> received;
};

struct DecodeSummary {
  int64_t frames = 0;
  int64_t lost_frames = 0;
  /// Why the result is not whole, if it is not: the first damage found.
  std::optional<std::string> damage;
};

/// The settings that a channel's header calls for: a stream's own, or those of the buffer's preset.
Settings settings_for(const FileHeader& header);

/// Throws an Error that names any setting that is unknown, or that does not go with the others
/// or with what the encoder did.
void check_settings(const DecoderSettings& settings, const CodingHeader& header);

/// The header of the received stream. Without feedback the buffer is the whole transmission, so it
/// is its own received stream.
FileHeader received_header(const CodingHeader& header, const DecoderSettings& settings);

/// Decodes to the end, or to the first damage: then every whole GOP before it has been delivered.
DecodeSummary decode_sequence(FeedbackChannel& channel, const DecodeOptions& options,
                              const DecodeSinks& sinks);

}  // namespace wzvc
