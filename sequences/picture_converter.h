#pragma once

#include <optional>
#include <string>

#include "sequences/ffmpeg_library.h"
#include "sequences/frame.h"

/// From FFmpeg's pictures, of any layout, to frames.
namespace wzvc {

/// What the picture says of the frame that it becomes: all but the rate and the pixel's shape.
VideoFormat converted_format(const AVFrame& picture);

/// What the conversion loses, as a notice; empty if nothing that will be coded.
std::string conversion_notice(const AVFrame& picture, bool keep_colour);

class PictureConverter {
 public:
  /// Every frame gets the range of samples that `model` has. `name` names the input in errors.
  PictureConverter(const VideoFormat& model, std::string name);

  /// Fills the planes that `frame` has, which are of the picture's size.
  void convert(const AVFrame& picture, Frame& frame);

 private:
  void convert_with_swscale(const AVFrame& picture, Frame& frame);

  bool full_range_;
  std::string name_;
  Owned<SwsContext> scaler_;
};

}  // namespace wzvc
