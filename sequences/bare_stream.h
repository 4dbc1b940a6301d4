#pragma once

#include <optional>
#include <string_view>

#include "support/files/input_file.h"

/// MJPEG, H.264 and HEVC as cameras send them, without a container. FFmpeg recognises these only
/// from their start, and a camera's pipe is often joined later.
namespace wzvc {

/// How far to look for a key frame: some seconds of a camera's HD video.
inline constexpr size_t kMaxLeadInBytes = size_t{1} << 25;

/// What FFmpeg reads before it first judges a format.
inline constexpr size_t kFirstProbeBytes = 2048;

struct StreamStart {
  size_t offset = 0;
  const char* demuxer = nullptr;  // FFmpeg's name.
};

/// The first place where decoding can start, provided that the bytes before it could be part of
/// the same stream.
std::optional<StreamStart> find_stream_start(std::string_view bytes);

/// More of the input than the `seen` bytes that the last call gave, up to `most` in all; the same
/// bytes only at the end or at that limit. It waits only for an eighth more, so that a search can
/// follow a camera closely without reading the same bytes too often.
std::string_view peek_further(InputFile& input, size_t seen, size_t most);

/// Looks at up to `count` bytes of the input, and at more only if they seem to be compressed.
bool is_bare_stream(InputFile& input, size_t count);

}  // namespace wzvc
