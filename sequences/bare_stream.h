#pragma once

#include <optional>
#include <string_view>

#include "support/input_file.h"

/// MJPEG, H.264 and HEVC as cameras send them, without a container. FFmpeg recognises these only
/// from their start, and a camera's pipe is often joined later.
namespace wzvc {

/// How far to look for a key frame: some seconds of a camera's HD video.
inline constexpr size_t kMaxLeadInBytes = size_t{1} << 25;

struct StreamStart {
  size_t offset = 0;
  const char* demuxer = nullptr;  // FFmpeg's name.
};

/// The first place where decoding can start, provided that the bytes before it could be part of
/// the same stream.
std::optional<StreamStart> find_stream_start(std::string_view bytes);

/// Looks at `count` bytes of the input, and at more only if they seem to be compressed.
bool is_bare_stream(InputFile& input, size_t count);

}  // namespace wzvc
