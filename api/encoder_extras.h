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
  /// The settings for a decoder whose newest format is `format`.
  std::function<Settings(int format)> settings_up_to;
  /// Is given the decoder's time-out, in seconds, from within receive(). May be empty.
  std::function<void(double)> on_greeting = {};
};

}  // namespace wzvc
