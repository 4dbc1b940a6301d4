#pragma once

#include <string>

#include "sequences/frame.h"

/// The names of the code points of ITU-T H.273.
namespace wzvc {

inline constexpr int kBt709 = 1;   // As primaries, transfer and matrix.
inline constexpr int kBt601 = 6;   // Likewise.
inline constexpr int kBt2020 = 9;  // As primaries and matrix.
inline constexpr int kPerceptualQuantiser = 16;
inline constexpr int kHybridLogGamma = 18;

/// Makes each code point unspecified that is reserved, or that cannot describe YUV samples.
ColourDescription known_colours(ColourDescription colours);

/// "BT.709", or "BT.2020 matrix, BT.2020 primaries, PQ transfer".
std::string colours_text(const ColourDescription& colours);

/// The FFmpeg filter that labels video with the colours and the range of `format`.
std::string colours_filter(const VideoFormat& format);

}  // namespace wzvc
