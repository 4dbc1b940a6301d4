#pragma once

#include <exception>
#include <optional>
#include <string>

#include "support/output_file.h"
#include "support/percentiles.h"
#include "wzvc/ends.h"

namespace wzvc {

/// Sums up the frames for the last line, and writes the JSON of `wzenc --stats` frame by frame.
class EncoderStats {
 public:
  /// With an empty `path` it writes nothing.
  EncoderStats(const std::string& path, bool is_live);

  /// A failure to write is kept for commit(), so that it costs no video.
  void add(const FrameStats& frame);
  int64_t frames() const { return frames_; }
  std::string link_summary() const;
  /// `lost_frames` were read and reached no decoder.
  void commit(int64_t lost_frames);

 private:
  std::optional<OutputFile> file_;
  std::exception_ptr failure_;
  bool is_live_;
  int64_t frames_ = 0;
  int64_t wz_frames_ = 0;
  int64_t round_trips_ = 0;
  Percentiles delays_;
};

}  // namespace wzvc
