#pragma once

#include <memory>

#include "wzvc/video.h"

namespace wzvc {

/// Push images, pull the bytes of a buffer (.wzb).
class WZVC_API Encoder {
 public:
  explicit Encoder(const VideoInfo& video, const std::string& preset = "default",
                   const Options& options = {}, int threads = 1);
  ~Encoder();
  Encoder(Encoder&&) noexcept;
  Encoder& operator=(Encoder&&) noexcept;

  void push(const Image& image);
  /// Ends the video. Pull once more after it.
  void finish();
  /// The bytes made since the last call. They come a mini-GOP at a time.
  std::vector<uint8_t> pull();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace wzvc
