#include "apps/wzenc/encode_job.h"

#include "api/encoder_extras.h"
#include "api/views.h"
#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "apps/common/recording.h"
#include "apps/wzenc/encoder_stats.h"
#include "apps/wzenc/live_job.h"
#include "codec/format/container.h"
#include "support/stop.h"

namespace wzvc {
namespace {

int encode_to_file(const EncodeJob& job, FrameSource& source) {
  EncoderStats stats(job.stats, false, source.is_pipe());
  std::optional<OutputFile> file;
  uint64_t size = 0;
  EncoderSetup setup = setup_of(job);
  setup.medium = Medium::kFile;
  // The frames of a mini-GOP are reported in order, after all of its bytes have been sent. So the
  // first flush writes the mini-GOP, and the last leaves the right end mark.
  const auto keep_frame = [&](const FrameStats& frame) {
    file->flush(end_mark(frame.number + 1));
    stats.add(frame);
  };
  if (source.is_pipe() || !job.stats.empty()) setup.on_frame = keep_frame;
  // The first bytes come only once the settings have been accepted.
  setup.send = [&](const uint8_t* bytes, size_t count) {
    if (!file) file.emplace(job.output, recording_if(source.is_pipe()));
    file->write(std::span(bytes, count));
    size += count;
  };
  EncoderEnd encoder(setup, {source.format(), job.settings_up_to});
  Progress progress("frames");
  int64_t frames = 0;
  try {
    for (Frame frame; source.read(frame) && encoder.push(view_of(frame));) {
      if (!setup.on_frame) file->flush();
      ++frames;
      progress.update(frames, source.fraction(frames));
    }
    if (frames == 0) throw Stopped();
    encoder.finish();
    file->close();
  } catch (const std::exception& error) {
    if (!source.is_pipe() || stats.frames() == 0) throw;
    log_error(fmt::format("{}. {} frames were kept.", error.what(), stats.frames()));
    stats.close(std::max<int64_t>(frames - stats.frames(), 0));
    return kExitPartial;
  }
  stats.close(0);
  file->commit();
  stats.commit();
  const double duration = static_cast<double>(frames) / source.format().rate.value();
  log_notice(fmt::format(
      "{} frames in {:.2f} s; {}", frames, progress.seconds(),
      job.settings.encoder.feedback
          ? fmt::format("the buffer holds {} bytes, of which wzdec will ask for a part", size)
          : fmt::format("{} bytes, {:.2f} kbit/s", size,
                        static_cast<double>(size) * 8 / duration / 1000)));
  const int code = report_end(source, frames);
  return stats.has_failed() ? kExitPartial : code;
}

}  // namespace

EncoderSetup setup_of(const EncodeJob& job) {
  const auto log = [](LogLevel level, const std::string& message) {
    (level == LogLevel::kWarning ? log_warning : log_notice)(message);
  };
  return {.video = {}, .threads = job.threads, .timeout = job.timeout, .log = log};
}

int run_job(const EncodeJob& job) {
  FrameSource source(job);
  return job.listen.empty() ? encode_to_file(job, source) : serve_live(job, source);
}

}  // namespace wzvc
