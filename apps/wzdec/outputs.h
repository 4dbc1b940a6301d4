#pragma once

#include <algorithm>
#include <atomic>

#include "apps/wzdec/reference.h"
#include "apps/wzdec/stoppable_channel.h"
#include "apps/wzdec/stream_recorder.h"
#include "apps/wzdec/timeline.h"
#include "evaluation/inspect/inspector.h"
#include "evaluation/output/bit_plane_file.h"
#include "evaluation/output/stats_file.h"
#include "support/percentiles.h"

namespace wzvc {

/// A camera has come back with other video.
class ChangedVideo : public Error {
 public:
  using Error::Error;
};

/// Every file that the decoder's results go to. If a player is closed or a recording cannot be
/// written, that stops the decoder and leaves the other outputs intact. Other failures throw.
class Outputs {
 public:
  Outputs(const DecodeJob& job, const FileHeader& header, const DecoderSettings& settings,
          Receipt& receipt);

  DecoderObserver* observer();
  /// For a camera that has come back. Throws an Error if its video cannot go on in these files.
  void resume(const FileHeader& header, const DecoderSettings& settings);
  /// These two may be called at the same time.
  void add_mini_gop(const MiniGop& mini_gop);
  void add_frame(const Frame& frame, FrameReport report);
  /// For a picture before `--start`, in place of add_frame().
  void skip_frame(const FrameReport& report) { timeline_.note_skipped(report); }
  /// Gives the size of an input that was read to its end past damage. If the input is the
  /// transmission itself, that size is the rate, since it includes the mini-GOPs that were lost.
  void count_damaged_input(uint64_t bytes);
  /// Unless `whole` is set, the stream gets no end mark, so it cannot pass for complete.
  void commit(bool whole);
  /// Call this last, and only after a whole video.
  void check_reference_length();

  /// Those that were decoded or, if the stream is only copied, saved.
  int64_t frames() const { return only_copies_ ? copied_frames_ : frames_; }
  std::string summary(double seconds) const;
  /// Whether an output has stopped the decoder, or would have.
  bool has_failed() const { return receipt_->is_withheld; }
  /// Whether a recording holds fewer frames than were decoded. Its count has been logged.
  bool has_cut_recording() const { return has_cut_recording_; }
  /// Whether every recording of the video has failed before its first frame.
  bool has_kept_nothing() const { return failed_starts_ >= std::max(video_outputs_, 1); }
  /// Whether an output or the reference has ended before the video. The cause has been logged.
  bool is_partial() const { return is_partial_; }

 private:
  enum class OnFailure { kStop, kGoOn };

  void write_picture(const Frame& frame, const FrameReport& report, int64_t time);
  const Frame* original_of(const FrameReport& report);
  /// Returns whether `write` succeeded. `frames` is how many the output has if it fails.
  bool attempt(int64_t frames, const std::function<void()>& write,
               OnFailure on_failure = OnFailure::kStop);
  void stop();
  uint64_t received_bytes() const {
    return is_excerpt_ ? frame_bits_ / 8 : input_bytes_.value_or(stream_->size());
  }

  VideoFormat video_;
  bool feedback_;
  bool input_is_transmission_;  // And not a buffer, of which only a part is sent.
  bool is_recording_;
  bool is_excerpt_;
  bool only_copies_;
  int video_outputs_;
  OnFailure on_stats_failure_;
  Receipt* receipt_;
  std::optional<Reference> reference_;
  std::unique_ptr<VideoWriter> pictures_;
  std::optional<StreamRecorder> stream_;
  std::optional<OutputFile> keys_;
  std::optional<StatsFile> stats_;
  std::optional<BitPlaneFile> bit_planes_;
  std::optional<SampleWriter> samples_;
  std::optional<Inspector> inspector_;
  std::atomic<int> failed_starts_ = 0;
  std::atomic<bool> has_cut_recording_ = false;
  std::atomic<bool> is_partial_ = false;
  std::optional<uint64_t> input_bytes_;
  Timeline timeline_;
  Bytes key_parameters_;
  int64_t references_read_ = 0;
  uint64_t frame_bits_ = 0;
  int64_t copied_frames_ = 0;
  int64_t dequantised_frames_ = 0;
  int64_t dropped_frames_ = 0;
  int64_t frames_ = 0;
  int64_t lost_frames_ = 0;
  int64_t measured_ = 0;
  double psnr_sum_ = 0;
  Percentiles delays_;
  int64_t wz_frames_ = 0;
  int64_t round_trips_ = 0;
  int64_t code_blocks_ = 0;
  int64_t failed_code_blocks_ = 0;
};

}  // namespace wzvc
