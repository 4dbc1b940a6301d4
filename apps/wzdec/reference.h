#pragma once

#include <memory>
#include <string>
#include <vector>

#include "apps/wzdec/decode_job.h"
#include "sequences/video_io.h"

namespace wzvc {

/// The original, read in step with the output. Only this program sees it, never the decoder.
class Reference {
 public:
  Reference(const DecodeJob& job, const VideoFormat& video);

  /// Warns if its frame rate or its sample range is not that of the video.
  void check_format(const VideoFormat& video) const;
  /// Warns if it has frames left. Call this last, since it may request a stop.
  void check_end();
  /// Null if it comes through a pipe, and a stop has ended that.
  const Frame* next();
  std::vector<Frame> rest();

 private:
  void warn(const std::string& difference) const;

  std::string path_;
  std::unique_ptr<VideoReader> reader_;
  bool states_rate_ = true;
  Frame frame_;
  int64_t frames_ = 0;
};

}  // namespace wzvc
