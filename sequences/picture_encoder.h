#pragma once

#include "sequences/ffmpeg_library.h"
#include "sequences/frame.h"

namespace wzvc {

/// One of libavcodec's encoders that code each picture by itself.
class PictureEncoder {
 public:
  PictureEncoder(AVCodecID codec, AVPixelFormat layout, const VideoFormat& format);

  const AVCodecContext& context() const { return *context_; }
  /// The result is valid until the next call.
  AVPacket& encode(const AVFrame& picture);

 private:
  Owned<AVCodecContext> context_;
  Owned<AVPacket> packet_;
};

AVPixelFormat layout_of(const VideoFormat& format);
/// A picture that points into `frame`.
Owned<AVFrame> picture_of(const Frame& frame, const VideoFormat& format);

}  // namespace wzvc
