#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "codec/decoder/frame/frame_report.h"
#include "support/files/output_file.h"

namespace wzvc {

/// A decoded frame against its original.
struct FrameQuality {
  std::vector<double> errors;             // The mean squared error of each plane that both have.
  std::vector<double> unfiltered_errors;  // Empty if the post-filter did not run.
  double ssim = 0;
  std::optional<double> side_information_error;
};

FrameQuality measure_quality(const Frame& original, const Frame& decoded,
                             const FrameReport& report);

/// Writes the JSON of `wzdec --stats` frame by frame, so that its memory does not grow.
class StatsFile {
 public:
  /// `delay_frames` is the most later frames that a picture may wait for.
  StatsFile(const std::filesystem::path& path, int delay_frames,
            const std::optional<Recording>& recording = {});

  void add(const FrameReport& report, const std::optional<FrameQuality>& quality);
  /// `header_bytes` and `trailer_bytes` are the parts of the stream that belong to no frame.
  void close(const VideoFormat& video, uint64_t stream_bytes, uint64_t header_bytes,
             uint64_t trailer_bytes);
  /// Makes the closed file appear.
  void commit() { file_.commit(); }

 private:
  OutputFile file_;
  int delay_frames_;
  int64_t frames_ = 0;
};

}  // namespace wzvc
