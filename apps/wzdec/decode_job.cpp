#include "apps/wzdec/decode_job.h"

#include <climits>

#include "apps/common/link_summary.h"
#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "apps/common/signals.h"
#include "apps/wzdec/stoppable_channel.h"
#include "codec/decoder/key_decoder.h"
#include "codec/format/container.h"
#include "codec/transport/decoder_feed.h"
#include "evaluation/inspector.h"
#include "evaluation/metrics.h"
#include "evaluation/stats_file.h"
#include "evaluation/training/training_samples.h"
#include "sequences/scene.h"
#include "sequences/video_io.h"
#include "support/error.h"
#include "support/output_path.h"

namespace wzvc {
namespace {

/// The original, read in step with the output. Only this program sees it, never the decoder.
class Reference {
 public:
  Reference(const DecodeJob& job, const VideoFormat& video) : path_(job.reference) {
    const std::string& path = path_;
    const std::string size = fmt::format("{}x{}", video.width, video.height);
    InputOptions options;
    options.luma_only = !video.colour;
    options.pixel_format = job.reference_format;
    options.notice = log_notice;
    if (path == kScenePath) {
      options.size = size;
      options.max_frames = INT_MAX;
    }
    try {
      reader_ = open_video(path, options);
    } catch (const Error&) {
      // A raw file does not say its size, but it must be that of the video.
      options.size = size;
      reader_ = open_video(path, options);
    }
    const VideoFormat& own = reader_->format();
    if (own.width != video.width || own.height != video.height) {
      fail("the reference '{}' is {}x{}, and the video is {}x{}; name the file that was encoded",
           path, own.width, own.height, video.width, video.height);
    }
  }

  /// Null if it comes through a pipe, and a stop has ended that.
  const Frame* next() {
    try {
      if (reader_->read(frame_)) return &frame_;
    } catch (const Error&) {
      if (!stop_requested()) throw;
    }
    if (stop_requested()) return nullptr;
    fail("the reference '{}' ends before the video does; name the file that was encoded", path_);
  }

  std::vector<Frame> rest() {
    std::vector<Frame> frames;
    while (reader_->read(frame_)) frames.push_back(frame_);
    return frames;
  }

 private:
  std::string path_;
  std::unique_ptr<VideoReader> reader_;
  Frame frame_;
};

/// Every file that the decoder's results go to.
class Outputs {
 public:
  Outputs(const DecodeJob& job, const FileHeader& header, const DecoderSettings& settings)
      : video_(header.coding.video),
        feedback_(header.coding.feedback),
        is_live_(!job.connect.empty()) {
    if (!job.reference.empty()) reference_.emplace(job, video_);
    if (!job.output.empty()) pictures_ = create_video(job.output, video_, log_notice);
    if (!job.stream.empty()) stream_file_.emplace(job.stream);
    if (!job.stats.empty()) {
      const int filter = find_revision(settings, header.coding).enhancer.reach_ahead();
      stats_.emplace(job.stats, header.coding.max_gop - 1 + (settings.enhance ? filter : 0));
    }
    if (!job.samples.empty()) {
      samples_.emplace(job.samples, find_revision(settings, header.coding),
                       Reference(job, video_).rest(), job.samples_of);
    }
    if (!job.keys.empty()) keys_.emplace(job.keys).write(annex_b_parameters(header.coding));
    // The stream is made even when it is not saved, because its size is the rate.
    stream_.emplace(received_header(header, settings), [this](ByteSpan bytes) {
      if (stream_file_) unless_gone([&] { stream_file_->write(bytes); });
    });
    header_bytes_ = stream_->size();
  }

  DecoderObserver* observer() { return samples_ ? &*samples_ : nullptr; }
  /// What became of the program that was reading an output, if it left before the end.
  const std::optional<std::string>& lost_reader() const { return lost_reader_; }
  /// Why the quality of a live video was not measured to its end.
  const std::optional<std::string>& lost_reference() const { return lost_reference_; }

  void add_group(const Group& group) {
    stream_->write(group);
    for (const CodedFrame& frame : group.frames) {
      if (keys_ && frame.record.kind == FrameKind::kKey)
        unless_gone([&] { keys_->write(annex_b(frame.bytes)); });
    }
  }

  void add_frame(const Frame& frame, const FrameReport& report) {
    if (pictures_) unless_gone([&] { pictures_->write(frame); });
    std::optional<FrameQuality> quality;
    if (const Frame* original = next_original()) {
      quality = measure_quality(*original, frame, report);
      ++measured_;
      psnr_sum_ += psnr(quality->errors[0]);
    }
    if (stats_) unless_gone([&] { stats_->add(report, quality); });
    if (report.arrival) delays_.add(seconds_since(*report.arrival));
    wz_frames_ += report.type == FrameType::kWynerZiv ? 1 : 0;
    round_trips_ += report.requests;
    words_ += report.words;
    failed_words_ += report.failed_words;
  }

  /// A stream that is not `whole` gets no end mark, so it cannot pass for complete.
  void commit(bool whole) {
    const uint64_t before_trailer = stream_->size();
    if (whole) stream_->finish();
    // All are on the disk before any takes its name, so a failure changes none.
    if (pictures_) unless_gone([&] { pictures_->close(); });
    if (stream_file_) unless_gone([&] { stream_file_->close(); });
    if (keys_) unless_gone([&] { keys_->close(); });
    if (samples_) unless_gone([&] { samples_->close(); });
    if (stats_) {
      unless_gone([&] {
        stats_->close(video_, stream_->size(), header_bytes_, stream_->size() - before_trailer);
      });
    }
    if (pictures_) pictures_->commit();
    if (stream_file_) stream_file_->commit();
    if (keys_) keys_->commit();
    if (samples_) samples_->commit();
    if (stats_) stats_->commit();
  }

  std::string summary(int64_t frames, double seconds) const {
    const double duration = static_cast<double>(frames) / video_.rate.value();
    std::string text =
        fmt::format("{} frames in {:.2f} s; received {} bytes, {:.2f} kbit/s", frames, seconds,
                    stream_->size(), static_cast<double>(stream_->size()) * 8 / duration / 1000);
    if (measured_ > 0)
      text += fmt::format("; luma PSNR {:.2f} dB", psnr_sum_ / static_cast<double>(measured_));
    if (!feedback_)
      text += fmt::format("; {} of {} words failed and were concealed", failed_words_, words_);
    if (delays_.count() > 0)
      text += "; " + describe_link(round_trips_, wz_frames_, delays_, "arrival to output");
    return text;
  }

 private:
  /// A file can be decoded again with the right reference. A live video cannot, so it goes on.
  const Frame* next_original() {
    try {
      return reference_ ? reference_->next() : nullptr;
    } catch (const Error& error) {
      if (!is_live_) throw;
      lost_reference_ = error.what();
      reference_.reset();
      return nullptr;
    }
  }

  /// A player that is closed stops the decoder, and takes no other output with it.
  void unless_gone(const std::function<void()>& write) {
    try {
      write();
    } catch (const ReaderGone& gone) {
      const std::lock_guard lock(mutex_);
      if (!lost_reader_) lost_reader_ = gone.what();
      request_stop();
    }
  }

  VideoFormat video_;
  bool feedback_;
  bool is_live_;
  std::optional<Reference> reference_;
  std::unique_ptr<VideoWriter> pictures_;
  std::optional<OutputFile> stream_file_;
  std::optional<ContainerWriter> stream_;
  std::optional<OutputFile> keys_;
  std::optional<StatsFile> stats_;
  std::optional<SampleWriter> samples_;
  std::mutex mutex_;  // Groups and frames may be added at the same time.
  std::optional<std::string> lost_reader_;
  std::optional<std::string> lost_reference_;
  uint64_t header_bytes_ = 0;
  int64_t measured_ = 0;
  double psnr_sum_ = 0;
  Percentiles delays_;
  int64_t wz_frames_ = 0;
  int64_t round_trips_ = 0;
  int64_t words_ = 0;
  int64_t failed_words_ = 0;
};

/// Nothing at the end, and at damage, which is noted.
std::optional<DecodedPicture> next_picture(DecoderFeed& feed, DecodeSummary& summary) {
  try {
    std::optional<DecodedPicture> picture = feed.next();
    if (picture) ++summary.frames;
    if (picture && picture->stats.type == FrameType::kLost) ++summary.lost_frames;
    return picture;
  } catch (const DamageError& error) {
    summary.damage = error.what();
    return std::nullopt;
  }
}

}  // namespace

void check_files(const DecodeJob& job) {
  refuse_to_replace_video(job.stream, "the stream", "WZ");
  refuse_to_replace_video(job.keys, "the key frames", std::string_view("\0\0\0\1", 4));
  refuse_to_replace_video(job.stats, "the statistics", "{");
  // Files are begun and dropped. A pipe cannot be tried: its reader would see the end.
  const auto is_file = [](const std::string& path) {
    return !path.empty() && !is_written_directly(path);
  };
  if (is_file(job.output)) create_video(job.output, {});
  for (const std::string& path : {job.stream, job.keys, job.stats, job.samples}) {
    if (is_file(path)) const OutputFile trial(path);
  }
}

int run_job(const DecodeJob& job) {
  std::optional<Outputs> outputs;
  std::optional<Inspector> inspector;
  const auto begin = [&](const FileHeader& header, DecodeOptions& options) {
    if (!job.stream.empty()) check_replayable(options.settings, header.coding);
    finish_on_stop();
    options.observer = outputs.emplace(job, header, options.settings).observer();
    if (!job.inspect.empty()) options.observer = &inspector.emplace(job.inspect);
  };
  const DecoderExtras extras = {.override_settings = job.override_settings,
                                .begin = begin,
                                .received = [&](const Group& group) { outputs->add_group(group); },
                                .wrap = make_stoppable};
  const bool is_live = !job.connect.empty();
  const std::unique_ptr<DecoderFeed> feed =
      is_live ? connect_to_encoder(parse_address(job.connect), job.setup, extras)
              : std::make_unique<DecoderFeed>(job.input, job.setup, extras);
  Progress progress("frames");
  DecodeSummary summary;
  try {
    while (const std::optional<DecodedPicture> picture = next_picture(*feed, summary)) {
      const auto& [frame, report] = details_of(*picture);
      outputs->add_frame(frame, report);
      if (inspector) inspector->write(frame, report);
      progress.update(summary.frames, feed->progress());
    }
  } catch (...) {
    request_stop();  // Ends a read from a pipe, which the decoder's threads would wait for.
    throw;
  }
  const bool stopped = summary.damage == kStoppedByRequest;
  if (summary.frames == 0 && stopped) throw Stopped();
  if (summary.frames == 0) throw Error(summary.damage.value_or("the video has no frames"));
  outputs->commit(stopped || !summary.damage);
  if (is_live) exit_normally_after_stop();
  log_notice(outputs->summary(summary.frames, progress.seconds()));
  if (outputs->lost_reader()) log_warning(*outputs->lost_reader());
  if (outputs->lost_reference()) {
    log_error(*outputs->lost_reference() + ". The later frames were kept, but not measured.");
  }
  if (stopped || (outputs->lost_reader() && !summary.damage)) {
    log_stop(summary.frames);
    return kExitPartial;
  }
  if (!summary.damage) return outputs->lost_reference() ? kExitPartial : 0;
  std::string advice;
  if (summary.lost_frames > 0) advice = fmt::format(", {} of them concealed", summary.lost_frames);
  if (!job.setup.conceal && !is_live) advice = "; --conceal goes on past damage";
  log_error(fmt::format("{}. {} frames were written{}.", *summary.damage, summary.frames, advice));
  return kExitPartial;
}

}  // namespace wzvc
