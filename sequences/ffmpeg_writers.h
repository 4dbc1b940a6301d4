#pragma once

#include "sequences/video_io.h"
#include "support/files/output_file.h"

/// The outputs that FFmpeg's libraries write. See create_video().
namespace wzvc {

/// Lossless FFV1 in Matroska, with time stamps and the colour description.
std::unique_ptr<VideoWriter> create_matroska(const std::filesystem::path& path,
                                             const VideoFormat& format,
                                             const std::optional<Recording>& recording);

/// A PNG file for each frame. `path` may have a counter, as in "frame%03d.png". Without one, a
/// single frame gets the name itself, and more frames get "-00000", "-00001" and so on before
/// ".png".
std::unique_ptr<VideoWriter> create_pictures(const std::filesystem::path& path,
                                             const VideoFormat& format,
                                             const std::optional<Recording>& recording);

}  // namespace wzvc
