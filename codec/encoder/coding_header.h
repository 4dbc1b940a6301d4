#pragma once

#include "codec/format/header.h"

namespace wzvc {

/// The header that these settings give, without the key frames' parameter sets. Throws a UsageError
/// for settings that make no sense together.
FileHeader make_header(const Settings& settings, const VideoFormat& video);

/// Throws a UsageError for settings that need a live link.
void check_suits_buffer(const EncoderSettings& settings);

}  // namespace wzvc
