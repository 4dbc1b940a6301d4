#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "sequences/frame.h"

namespace wzvc {

/// An 8-bit picture in someone else's memory.
struct PixelView {
  const uint8_t* pixels;
  int width;
  int height;
  int channels;   // 1 for grey, 3 for RGB.
  size_t stride;  // In bytes.
};

enum class PngEffort : uint8_t { kFast, kSmall };

/// The bytes of a PNG file. libavcodec writes it, since the decoder has that loaded already and
/// OpenCV's image writer would load over a hundred more libraries at every start.
std::string encode_png(const PixelView& picture, PngEffort effort);

/// The frame as a PNG inside a `data:` URL. A frame over 640x480 is cropped to its centre.
std::string png_data_url(const Frame& frame, SampleRange range);

}  // namespace wzvc
