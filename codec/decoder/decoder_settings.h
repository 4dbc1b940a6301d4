#pragma once

#include <functional>

#include "codec/format/header.h"

namespace wzvc {

/// What the caller gives the decoder beside the video.
struct ExternalUse {
  bool side_info = false;
  bool noise_model = false;
  int views = 0;
};

/// The settings to decode with: those of the buffer's preset, after the user's `overrides`. A
/// received stream has its own, and refuses overrides that would change a request.
DecoderSettings choose_settings(const FileHeader& header,
                                const std::function<void(Settings&)>& overrides = {},
                                const ExternalUse& external = {});

/// Throws an Error if a stream received with these settings might not replay elsewhere.
void check_replayable(const DecoderSettings& settings, const CodingHeader& header);

/// Throws an Error that names any setting that is unknown, or that does not go with the others
/// or with what the encoder did.
void check_settings(const DecoderSettings& settings, const CodingHeader& header);

/// The most later frames that a picture may wait for.
int delay_frames(const DecoderSettings& settings, const CodingHeader& header);

/// The header of the received stream. Without feedback the buffer is the whole transmission, so it
/// is its own received stream.
FileHeader received_header(const FileHeader& source, const DecoderSettings& settings);

}  // namespace wzvc
