#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <future>
#include <optional>
#include <string>

#include "apps/wzenc/capture_clock.h"
#include "apps/wzenc/encode_job.h"

namespace wzvc {

using Arrival = std::optional<Time>;

/// The whole frames of the input, up to its end, its first damage or a stop.
class FrameSource {
 public:
  explicit FrameSource(const EncodeJob& job);

  const VideoFormat& format() const { return reader_->format(); }
  /// True for a camera, for example.
  bool is_pipe() const { return is_pipe_; }
  /// Whether it is a pipe that has been seen to give frames at their own pace.
  bool is_live() const { return clock_ && clock_->is_live(); }
  bool read(Frame& frame);
  /// When the last frame of a pipe could have been read.
  Arrival arrival() const { return arrival_; }
  /// The share of the input that `frames` are, if its length is known.
  std::optional<double> fraction(int64_t frames) const;
  /// Why the frames ended early, unless it was a stop.
  const std::optional<std::string>& damage() const { return damage_; }

 private:
  std::string name_;
  bool is_pipe_;
  std::unique_ptr<VideoReader> reader_;
  std::optional<CaptureClock> clock_;  // Of a pipe.
  Arrival arrival_;
  std::optional<int64_t> length_;
  int64_t frames_ = 0;
  bool ended_ = false;
  std::optional<std::string> damage_;
};

/// Says why the source ended after so many frames, if that was early, and returns the exit code.
int report_end(const FrameSource& source, int64_t frames);

/// Keeps the first frames of a source, so that they can be encoded again for another decoder.
class RewindableSource {
 public:
  explicit RewindableSource(FrameSource& source) : source_(&source) {}
  ~RewindableSource();
  RewindableSource(const RewindableSource&) = delete;
  RewindableSource& operator=(const RewindableSource&) = delete;

  /// Until release(), calls `while_waiting` now and then if the input is slow. That may throw, and
  /// no frame is lost.
  bool read(Frame& frame, const std::function<void()>& while_waiting);
  /// How long ago the last frame could have been read from a pipe; 0 for a file.
  double seconds_held() const;
  /// Goes back to the first frame. Not after release().
  void rewind() { position_ = 0; }
  /// Stops keeping frames.
  void release();
  /// Drops the frames that are kept and those that have arrived, and keeps the next ones again.
  /// Does not wait for any. Adds those that read() had not given to `dropped`. False at the end.
  bool drop_arrived(int64_t& dropped);

 private:
  struct Kept {
    Frame frame;
    Arrival arrival;
  };

  void start_reading();

  FrameSource* source_;
  std::deque<Kept> kept_;
  Arrival arrival_;
  size_t position_ = 0;
  bool released_ = false;
  std::future<std::optional<Kept>> arriving_;
};

}  // namespace wzvc
