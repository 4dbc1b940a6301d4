#include "apps/wzdec/decode_job.h"

#include <climits>

#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "codec/decoder/key_decoder.h"
#include "codec/format/container.h"
#include "evaluation/inspector.h"
#include "evaluation/metrics.h"
#include "evaluation/stats_file.h"
#include "evaluation/training/training_samples.h"
#include "sequences/scene.h"
#include "sequences/video_io.h"
#include "support/error.h"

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

  const Frame& next() {
    if (!reader_->read(frame_)) {
      fail("the reference '{}' ends before the video does; name the file that was encoded", path_);
    }
    return frame_;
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
  Outputs(const DecodeJob& job, const FileHeader& header) : video_(header.coding.video) {
    if (!job.reference.empty()) reference_.emplace(job, video_);
    if (!job.output.empty()) pictures_ = create_video(job.output, video_, log_notice);
    if (!job.stream.empty()) stream_file_.emplace(job.stream);
    if (!job.stats.empty()) stats_.emplace(job.stats);
    if (!job.keys.empty()) keys_.emplace(job.keys).write(annex_b_parameters(header.coding));
    // The stream is made even when it is not saved, because its size is the rate.
    stream_.emplace(received_header(header, job.options.settings), [this](ByteSpan bytes) {
      if (stream_file_) stream_file_->write(bytes);
    });
    header_bytes_ = stream_->size();
  }

  void add_group(const Group& group) {
    stream_->write(group);
    for (const CodedFrame& frame : group.frames) {
      if (keys_ && frame.record.kind == FrameKind::kKey) keys_->write(annex_b(frame.bytes));
    }
  }

  void add_frame(const Frame& frame, const FrameReport& report) {
    if (pictures_) pictures_->write(frame);
    std::optional<FrameQuality> quality;
    if (reference_) {
      quality = measure_quality(reference_->next(), frame, report);
      psnr_sum_ += psnr(quality->errors[0]);
    }
    if (stats_) stats_->add(report, quality);
    words_ += report.words;
    failed_words_ += report.failed_words;
  }

  /// A stream that is not `whole` gets no end mark, so it cannot pass for complete.
  void commit(bool whole) {
    const uint64_t before_trailer = stream_->size();
    if (whole) stream_->finish();
    if (pictures_) pictures_->commit();
    if (stream_file_) stream_file_->commit();
    if (keys_) keys_->commit();
    if (stats_)
      stats_->commit(video_, stream_->size(), header_bytes_, stream_->size() - before_trailer);
  }

  std::string summary(int64_t frames, double seconds, bool feedback) const {
    const double duration = static_cast<double>(frames) / video_.rate.value();
    std::string text =
        fmt::format("{} frames in {:.2f} s; received {} bytes, {:.2f} kbit/s", frames, seconds,
                    stream_->size(), static_cast<double>(stream_->size()) * 8 / duration / 1000);
    if (reference_)
      text += fmt::format("; luma PSNR {:.2f} dB", psnr_sum_ / static_cast<double>(frames));
    if (!feedback)
      text += fmt::format("; {} of {} words failed and were concealed", failed_words_, words_);
    return text;
  }

 private:
  VideoFormat video_;
  std::optional<Reference> reference_;
  std::unique_ptr<VideoWriter> pictures_;
  std::optional<OutputFile> stream_file_;
  std::optional<ContainerWriter> stream_;
  std::optional<OutputFile> keys_;
  std::optional<StatsFile> stats_;
  uint64_t header_bytes_ = 0;
  double psnr_sum_ = 0;
  int64_t words_ = 0;
  int64_t failed_words_ = 0;
};

}  // namespace

int run_job(const DecodeJob& job, FeedbackChannel& channel) {
  const CodingHeader& header = channel.header().coding;
  if (!job.stream.empty()) check_replayable(job.options.settings, header);
  Outputs outputs(job, channel.header());
  // A live stream may have no end but Ctrl-C, and cannot be had again.
  if (channel.is_remote()) finish_on_interrupt();
  DecodeOptions options = job.options;
  std::optional<Inspector> inspector;
  if (!job.inspect.empty()) options.observer = &inspector.emplace(job.inspect);
  std::optional<SampleWriter> samples;
  if (!job.samples.empty()) {
    options.observer = &samples.emplace(job.samples, find_revision(options.settings.revision),
                                        Reference(job, header.video).rest(), job.samples_of);
  }
  Progress progress("frames");
  const DecodeSummary summary =
      decode_sequence(channel, options,
                      {.frame =
                           [&](const Frame& frame, const FrameReport& report) {
                             outputs.add_frame(frame, report);
                             if (inspector) inspector->write(frame, report);
                             progress.update(report.index + 1, channel.progress());
                             if (interrupted()) channel.hang_up(false);
                           },
                       .received = [&](const Group& group) { outputs.add_group(group); }});
  if (summary.frames == 0) throw Error(summary.damage.value_or("the video has no frames"));
  outputs.commit(!summary.damage);
  if (samples) samples->commit();
  log_notice(outputs.summary(summary.frames, progress.seconds(), header.feedback));
  if (!summary.damage) return 0;
  std::string advice;
  if (summary.lost_frames > 0) advice = fmt::format(", {} of them concealed", summary.lost_frames);
  if (!job.options.conceal && !channel.is_remote()) advice = "; --conceal goes on past damage";
  log_error(fmt::format("{}. {} frames were written{}.", *summary.damage, summary.frames, advice));
  return kExitPartial;
}

}  // namespace wzvc
