#pragma once

#include <functional>
#include <string>

#include "apps/common/link_options.h"
#include "config/settings.h"
#include "sequences/video_io.h"
#include "wzvc/encoder_end.h"

namespace wzvc {

struct EncodeJob {
  std::string input;
  InputOptions input_options;
  std::string output;  // A buffer file, or else
  LinkOptions link;    // a link to a decoder.
  std::string stats;
  double segment = 0;  // In seconds; 0 for one file.
  int threads = 1;
  Settings settings;
  /// The settings for a decoder whose newest format is `format`.
  std::function<Settings(int format)> settings_up_to;
};

/// The part of the setup that does not depend on the video or on where the bytes go.
EncoderSetup setup_of(const EncodeJob& job);

/// Returns the exit code.
int run_job(const EncodeJob& job);

}  // namespace wzvc
