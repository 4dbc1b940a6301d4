#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>
#include <thread>

#include "codec/decoder/other_views.h"
#include "sequences/video_io.h"

namespace wzvc {

/// Reads the video of one --view on a thread of its own, so that a stalled pipe cannot stop a live
/// decoder. A view that fails later on only ends.
class ViewInput {
 public:
  /// Throws an Error if a file is no video. With `is_live`, the decoder waits for a frame for less
  /// than the frame lasts.
  ViewInput(const std::string& path, bool is_live);
  ~ViewInput();
  ViewInput(const ViewInput&) = delete;
  ViewInput& operator=(const ViewInput&) = delete;

  /// Valid as long as this object.
  ViewReader reader();

 private:
  void read_ahead();
  bool take(Frame& frame);

  std::string path_;
  bool is_live_;
  std::unique_ptr<VideoReader> video_;
  std::mutex mutex_;
  std::condition_variable changed_;
  Ratio rate_ = VideoFormat().rate;
  std::deque<Frame> frames_;
  bool has_ended_ = false;
  bool is_late_ = false;  // Whether the last wait for a frame was in vain.
  bool is_closing_ = false;
  std::jthread thread_;
};

}  // namespace wzvc
