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
  /// Is given the shortest time, in seconds, that keep_alive() has to notice. It is called from
  /// within receive(), and may be empty.
  std::function<void(double)> on_greeting = {};
  /// Says, from within push(), how many seconds ago its frame could have been read. May be empty.
  std::function<double()> age = {};
  /// Says, from within push(), whether the input is known to be live. Its frames then carry the
  /// wall-clock time, as with the setting `wall_clock`. May be empty.
  std::function<bool()> is_live = {};
  /// Gives the bytes that the transport has added so far, which count toward the bit rate. May be
  /// empty.
  std::function<uint64_t()> overhead_sent = {};
  /// Whether the end has begun only when the decoder has also given its terms, so that latency()
  /// is known before the first frame.
  bool waits_for_terms = false;
};

EncoderExtras extras_of(const EncoderSetup& setup, const VideoDescription& description = {});

}  // namespace wzvc
