#pragma once

#include <functional>

#include "config/settings.h"
#include "sequences/frame.h"
#include "wzvc/encoder_end.h"

namespace wzvc {

/// What wzenc gives an EncoderEnd in place of the setup's video, preset and options: a video with
/// its colour description, and settings that may come from a config file.
struct EncoderExtras {
  VideoFormat video;
  /// For a decoder that knows no format after this one.
  std::function<Settings(int format)> settings_up_to;
};

}  // namespace wzvc
