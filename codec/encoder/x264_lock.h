#pragma once

#include <mutex>

namespace wzvc {

/// Hold it round x264_encoder_open(), which fills tables that all encoders share.
inline std::mutex& x264_open_mutex() {
  static std::mutex mutex;
  return mutex;
}

}  // namespace wzvc
