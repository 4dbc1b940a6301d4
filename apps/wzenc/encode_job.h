#pragma once

#include <functional>
#include <string>

#include "config/settings.h"
#include "sequences/video_io.h"

namespace wzvc {

struct EncodeJob {
  std::string input;
  InputOptions input_options;
  std::string output;  // A buffer file, or else
  std::string listen;  // an address to serve a decoder on.
  double timeout = 30;
  int threads = 1;
  Settings settings;
  /// The same, for a decoder that knows no format after this one.
  std::function<Settings(int format)> settings_up_to;
};

/// Returns the exit code.
int run_job(const EncodeJob& job);

}  // namespace wzvc
