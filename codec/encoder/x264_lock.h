#pragma once

#include "support/fork_safe_mutex.h"

namespace wzvc {

/// Hold it round x264_encoder_open(), which fills tables that all encoders share.
inline ForkSafeMutex& x264_open_mutex() {
  static ForkSafeMutex mutex;
  return mutex;
}

}  // namespace wzvc
