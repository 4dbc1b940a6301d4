#pragma once

#include <string>
#include <string_view>

#include "sequences/frame.h"
#include "sequences/pixel_format.h"

/// The header line of a YUV4MPEG2 file.
namespace wzvc {

inline constexpr std::string_view kY4mSignature = "YUV4MPEG2";
inline constexpr std::string_view kY4mFrameLine = "FRAME\n";
inline constexpr size_t kMaxY4mLineBytes = size_t{1} << 20;

struct Y4mHeader {
  VideoFormat format;  // The rate is 0:0 where the header gives none.
  PixelFormat pixels;
  bool interlaced = false;
};

/// `name` names the input in errors.
Y4mHeader parse_y4m_header(std::string_view line, std::string_view name);

/// With its line feed.
std::string y4m_header(const VideoFormat& format);

}  // namespace wzvc
