#include "apps/wzenc/file_job.h"

#include "api/encoder_extras.h"
#include "api/views.h"
#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "apps/common/recording.h"
#include "apps/common/segment_names.h"
#include "apps/wzenc/encoder_stats.h"
#include "codec/format/container.h"
#include "codec/format/source_time.h"
#include "support/stop.h"

namespace wzvc {
namespace {

using WallClock = std::chrono::system_clock;

class FileJob {
 public:
  FileJob(const EncodeJob& job, FrameSource& source)
      : job_(job),
        source_(source),
        stats_(job.stats, false, source.is_pipe()),
        segments_(source.format().rate, segment_milliseconds(job.segment)) {
    if (job.segment > 0) names_.emplace(job.output);
  }

  int run() {
    Progress progress("frames");
    // A single file is opened before the first frame has come, so that a bad name shows at once.
    if (!names_) open(job_.output);
    try {
      for (Frame frame; source_.read(frame); progress.update(frames_, source_.fraction(frames_)))
        add(frame);
      if (frames_ == 0) throw Stopped();
      close();
    } catch (const std::exception& error) {
      const int64_t kept = source_.is_pipe() ? stats_.frames() : earlier_frames_;
      if (kept == 0) throw;
      log_error(fmt::format("{}. {} frames were kept.", error.what(), kept));
      stats_.close(std::max<int64_t>(frames_ - kept, 0));
      return kExitPartial;
    }
    stats_.close(0);
    file_->commit();
    stats_.commit();
    log_summary(progress.seconds());
    const int code = report_end(source_, frames_);
    return stats_.has_failed() ? kExitPartial : code;
  }

 private:
  void add(Frame& frame) {
    const bool starts_segment = segments_.starts_segment(frames_, frame.timestamp);
    if (names_ && (starts_segment || frames_ == 0)) open_segment(frame);
    if (frame.timestamp)
      frame.timestamp = std::max<int64_t>(*frame.timestamp - first_timestamp_, 0);
    std::ignore = encoder_->push(view_of(frame));  // A file always has room.
    if (!reports_frames()) file_->flush();
    ++frames_;
  }

  void open_segment(const Frame& first) {
    if (encoder_) {
      close();
      file_->commit();
      file_.reset();
    }
    earlier_frames_ = frames_;
    first_timestamp_ = first.timestamp.value_or(0);
    // A file is read faster than it plays, so its segments are named by the time in the video.
    const std::chrono::duration<double> played(
        source_seconds(source_.format().rate, frames_, first.timestamp));
    open(names_->next(source_.is_pipe()
                          ? WallClock::now()
                          : start_ + std::chrono::duration_cast<WallClock::duration>(played)));
  }

  void open(const std::filesystem::path& name) {
    EncoderSetup setup = setup_of(job_);
    setup.medium = Medium::kFile;
    // The frames of a mini-GOP are reported in order, after all of its bytes have been sent. So the
    // first flush writes the mini-GOP, and the last leaves the right end mark.
    const auto keep_frame = [this](FrameStats frame) {
      file_->flush(end_mark(frame.number + 1));
      frame.number += earlier_frames_;
      stats_.add(frame);
    };
    if (reports_frames()) setup.on_frame = keep_frame;
    // The first bytes come only once the settings have been accepted.
    setup.send = [this, name](const uint8_t* bytes, size_t count) {
      if (!file_) file_.emplace(name, recording_if(source_.is_pipe()));
      file_->write(std::span(bytes, count));
      size_ += count;
    };
    const EncoderExtras extras = {
        .video = source_.format(),
        .settings_up_to = job_.settings_up_to,
        .age = [this] { return source_.arrival() ? seconds_since(*source_.arrival()) : 0; },
        .is_live = [this] { return source_.is_live() || (names_ && source_.is_pipe()); }};
    encoder_.emplace(setup, extras);
    ++files_;
  }

  void close() {
    encoder_->finish();
    file_->close();
  }

  bool reports_frames() const { return source_.is_pipe() || !job_.stats.empty(); }

  void log_summary(double seconds) const {
    const double duration = static_cast<double>(frames_) / source_.format().rate.value();
    log_notice(fmt::format(
        "{} frames in {:.2f} s{}; {}", frames_, seconds,
        names_ ? fmt::format(", in {} files", files_) : "",
        job_.settings.encoder.feedback
            ? fmt::format("the buffer holds {} bytes, of which wzdec will ask for a part", size_)
            : fmt::format("{} bytes, {:.2f} kbit/s", size_,
                          static_cast<double>(size_) * 8 / duration / 1000)));
  }

  const EncodeJob& job_;
  FrameSource& source_;
  EncoderStats stats_;
  SegmentClock segments_;
  std::optional<SegmentNames> names_;
  WallClock::time_point start_ = WallClock::now();
  int64_t frames_ = 0;
  int64_t earlier_frames_ = 0;   // In the files before this one.
  int64_t first_timestamp_ = 0;  // Of this file.
  int64_t files_ = 0;
  uint64_t size_ = 0;
  std::optional<OutputFile> file_;
  std::optional<EncoderEnd> encoder_;
};

}  // namespace

int encode_to_file(const EncodeJob& job, FrameSource& source) {
  return FileJob(job, source).run();
}

}  // namespace wzvc
