#pragma once

#include <functional>
#include <optional>
#include <string>

#include "support/files/output_file.h"
#include "support/percentiles.h"
#include "wzvc/ends.h"

namespace wzvc {

/// Sums up the frames for the last line, and writes the JSON of `wzenc --stats` frame by frame.
class EncoderStats {
 public:
  /// With an empty `path` it writes nothing. The statistics of a link or a pipe are a recording.
  EncoderStats(const std::string& path, bool is_live, bool from_pipe);

  void add(const FrameStats& frame);
  int64_t frames() const { return frames_; }
  std::string link_summary() const;
  /// `lost_frames` were read and reached no decoder.
  void close(int64_t lost_frames);
  void commit();
  /// If a recording's statistics cannot be written, that is logged and the video goes on.
  bool has_failed() const { return has_failed_; }

 private:
  void use_file(const std::function<void()>& use);

  std::optional<OutputFile> file_;
  bool is_live_;
  bool is_recording_;
  bool has_failed_ = false;
  int64_t frames_ = 0;
  int64_t wz_frames_ = 0;
  int64_t dropped_frames_ = 0;
  int64_t round_trips_ = 0;
  Percentiles delays_;
};

}  // namespace wzvc
