#pragma once

#include "sequences/video_io.h"
#include "support/files/output_file.h"

namespace wzvc {

/// As create_video() of video_io.h, for a video that may be a recording (see OutputFile).
std::unique_ptr<VideoWriter> create_video(const std::filesystem::path& path,
                                          const VideoFormat& format, const NoticeCallback& warning,
                                          const std::optional<Recording>& recording);

}  // namespace wzvc
