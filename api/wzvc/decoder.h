#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "wzvc/video.h"

namespace wzvc {

/// Push the bytes of a buffer (.wzb) or a received stream (.wzs), pull images.
class WZVC_API Decoder {
 public:
  /// `options` override the decoder settings of the buffer's preset. `threads` 0 uses every core.
  explicit Decoder(const Options& options = {}, int threads = 0);
  ~Decoder();
  Decoder(Decoder&&) noexcept;
  Decoder& operator=(Decoder&&) noexcept;

  /// Takes pieces of any size, and never waits.
  void push(const uint8_t* bytes, std::size_t count);
  /// Says that there are no more bytes.
  void finish();
  /// Waits for the next image. Before finish(), nothing means that it is time to push more; after
  /// it, that the video is over. Damage is thrown once every image before it has been pulled.
  std::optional<Image> pull();

  /// Known once an image has been pulled.
  std::optional<VideoInfo> video() const;
  /// Makes the decoder keep the received stream for pull_stream(). Call it before push().
  void keep_stream();
  /// The bytes of the received stream, the compressed video, made since the last call.
  std::vector<uint8_t> pull_stream();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace wzvc
