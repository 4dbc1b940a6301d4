#include "apps/wzdec/decode_job.h"

#include "api/transport/camera_port.h"
#include "api/transport/decoder_feed.h"
#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "apps/common/recording.h"
#include "apps/common/signals.h"
#include "apps/wzdec/outputs.h"
#include "apps/wzdec/view_input.h"
#include "link/receiver.h"
#include "sequences/video_recording.h"
#include "support/error.h"
#include "support/files/output_path.h"

namespace wzvc {
namespace {

class Decoding {
 public:
  explicit Decoding(const DecodeJob& job) : job_(job), records_(is_recording(job)) {
    extras_ = {
        .override_settings = job.override_settings,
        .begin = [this](const FileHeader& header,
                        DecodeOptions& options) { begin(header, options); },
        .received = [this](const MiniGop& mini_gop) { outputs_->add_mini_gop(mini_gop); },
        .wrap = [this](FeedbackChannel& channel) { return make_stoppable(channel, receipt_); },
        .excerpt = {job.start, job.frames},
        .only_copies = saves_only_stream(job),
        .segment = segment_milliseconds(job.segment),
        .pings = !job.link.listen.empty()};
    for (const std::string& path : job.views)
      extras_.views.push_back(views_.emplace_back(path, job.link.is_live()).reader());
  }

  int run() {
    const LinkOptions& link = job_.link;
    if (!link.listen.empty()) {
      listen();
    } else if (!link.connect.empty()) {
      decode(connect_to_encoder(parse_address(link.connect), job_.setup, extras_, link.key));
    } else {
      decode(std::make_unique<DecoderFeed>(job_.input, job_.setup, extras_));
    }
    return end();
  }

 private:
  void begin(const FileHeader& header, DecodeOptions& options) {
    if (!job_.stream.empty()) check_replayable(options.settings, header.coding);
    finish_on_stop();
    rate_ = header.coding.video.rate;
    if (frames() > 0) return outputs_->resume(header, options.settings);
    options.observer = outputs_.emplace(job_, header, options.settings, receipt_).observer();
  }

  int64_t frames() const { return outputs_ ? outputs_->frames() : 0; }
  bool has_all_frames() const { return job_.frames > 0 && frames() == job_.frames; }

  /// Takes one camera after another, until one ends its video.
  void listen() {
    port_.emplace(job_.link.open_port("whoever connects can send video"), job_.link.timeout,
                  log_notice);
    while (auto connection = port_->next([] { return !stop_requested(); })) {
      if (frames() > 0) log_notice("the camera is back");
      decode(std::make_unique<DecoderFeed>(std::move(connection), job_.setup, extras_));
      if (!damage_ || stop_requested() || is_broken_) return;
      log_warning(fmt::format("{}; waiting for the camera", *damage_));
      feed_.reset();
    }
    damage_ = kStoppedByRequest;
  }

  void decode(std::unique_ptr<DecoderFeed> feed) {
    feed_ = std::move(feed);
    damage_.reset();
    if (!progress_) progress_.emplace("frames");
    try {
      while (const std::optional<DecodedPicture> picture = next_picture()) {
        const auto& [frame, report] = details_of(*picture);
        last_seconds_ = source_seconds(rate_, report.place, report.timestamp);
        if (job_.start > 0 && frames() == 0 && last_seconds_ < job_.start - kTimeTolerance) {
          outputs_->skip_frame(report);
          continue;
        }
        if (report.type == PictureType::kLost) ++lost_frames_;
        outputs_->add_frame(frame, report);
        progress_->update(frames(), feed_->progress());
        if (has_all_frames()) break;
      }
    } catch (...) {
      request_stop();  // Ends a read from a pipe, which the decoder's threads would wait for.
      throw;
    }
    if (has_all_frames()) {
      request_stop();
      feed_.reset();
    }
  }

  /// Returns nothing at the end, or at damage. Once a recording has a frame, every error counts as
  /// damage, so that the files are closed properly.
  std::optional<DecodedPicture> next_picture() {
    try {
      return feed_->next();
    } catch (const DamageError& error) {
      damage_ = error.what();
    } catch (const ChangedVideo& error) {
      damage_ = fmt::format("passing over a camera: {}", error.what());
    } catch (const std::exception& error) {
      // A listening decoder outlives a peer that is lost or wrong before its first frame.
      const bool blames_peer = port_ && std::string_view(error.what()).starts_with(kLostEncoder);
      if (!blames_peer && (!records_ || frames() == 0)) throw;
      damage_ = error.what();
      is_broken_ = !blames_peer;
    }
    return std::nullopt;
  }

  int end() {
    const bool stopped = damage_ == kStoppedByRequest;
    if (frames() == 0 && stopped) throw Stopped();
    if (frames() == 0 && last_seconds_ >= 0) {
      fail("--start {} is past the last frame, which is at {:.2f} s{}", job_.start, last_seconds_,
           damage_ ? "; " + *damage_ : "");
    }
    if (frames() == 0) throw Error(damage_.value_or("the video has no frames"));
    if (outputs_->has_kept_nothing()) return kExitFailure;
    if (!stop_requested()) outputs_->count_damaged_input(feed_->bytes_read());
    outputs_->commit(records_ || stopped || !damage_);
    if (feed_) receipt_.confirm();
    if (job_.link.is_live()) exit_normally_after_stop();
    if (!damage_ && !stop_requested()) outputs_->check_reference_length();
    log_notice(outputs_->summary(progress_->seconds()));
    if (damage_ && !stopped) {
      log_damage();
    } else if ((stopped || outputs_->has_failed()) && !outputs_->has_cut_recording()) {
      log_stop(frames());
    }
    return damage_ || outputs_->is_partial() ? kExitPartial : 0;
  }

  void log_damage() const {
    std::string advice;
    if (lost_frames_ > 0) advice = fmt::format(", {} of them concealed", lost_frames_);
    // Only after a failed checksum can there be more to decode.
    if (!job_.setup.conceal && !job_.link.is_live() &&
        damage_->find("a checksum fails") != std::string::npos) {
      advice = fmt::format("; --conceal{} goes on past damage",
                           job_.stream.empty() ? "" : ", without --save-stream,");
    }
    log_error(fmt::format("{}. {} frames were written{}.", *damage_, frames(), advice));
  }

  const DecodeJob& job_;
  bool records_;
  std::deque<ViewInput> views_;
  DecoderExtras extras_;
  Receipt receipt_;
  std::optional<Outputs> outputs_;
  Ratio rate_;
  std::optional<Progress> progress_;
  std::optional<std::string> damage_;  // Why the last feed ended early.
  bool is_broken_ = false;             // Whether that was this end's own fault.
  int64_t lost_frames_ = 0;
  double last_seconds_ = -1;  // The time of the last picture, even if it was before the start.
  std::optional<CameraPort> port_;
  std::unique_ptr<DecoderFeed> feed_;  // Last, because its threads use the rest.
};

}  // namespace

bool is_recording(const DecodeJob& job) {
  return job.link.is_live() || names_a_pipe(job.input);
}

bool saves_only_stream(const DecodeJob& job) {
  return !job.stream.empty() && job.output.empty() && job.stats.empty() &&
         job.bit_plane_stats.empty() && job.reference.empty() && job.inspect.empty() &&
         job.views.empty();
}

void check_files(const DecodeJob& job) {
  refuse_to_replace_video(job.stream, "the stream", "WZ");
  refuse_to_replace_video(job.keys, "the key frames", std::string_view("\0\0\0\1", 4));
  refuse_to_replace_video(job.stats, "the statistics", "{");
  refuse_to_replace_video(job.bit_plane_stats, "the statistics", "frame,");
  // Test each file by creating and discarding it. A pipe cannot be tested: its reader would see the
  // end.
  const auto is_file = [](const std::string& path) {
    return !path.empty() && !is_written_directly(path);
  };
  const std::optional<Recording> recording = recording_if(is_recording(job));
  if (is_file(job.output)) create_video(job.output, {}, {}, recording);
  const std::string stream =
      job.segment > 0 ? (SegmentNames(job.stream).folder() / "segment").string() : job.stream;
  for (const std::string& path : {stream, job.keys, job.stats, job.bit_plane_stats}) {
    if (is_file(path)) const OutputFile trial(path, recording);
  }
  if (is_file(job.samples)) const OutputFile trial(job.samples);
}

int run_job(const DecodeJob& job) {
  return Decoding(job).run();
}

}  // namespace wzvc
