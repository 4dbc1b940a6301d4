#include "apps/wzenc/encode_job.h"

#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "apps/wzenc/encoder_stats.h"
#include "apps/wzenc/live_job.h"
#include "codec/api/encoder_extras.h"
#include "codec/api/views.h"
#include "support/stop.h"

namespace wzvc {
namespace {

int encode_to_file(const EncodeJob& job, FrameSource& source) {
  EncoderStats stats(job.stats, false);
  std::optional<OutputFile> file;
  uint64_t size = 0;
  EncoderSetup setup = setup_of(job);
  setup.medium = Medium::kFile;
  if (!job.stats.empty()) setup.on_frame = [&](const FrameStats& frame) { stats.add(frame); };
  // The first bytes come only once the settings have been accepted.
  setup.send = [&](const uint8_t* bytes, size_t count) {
    if (!file) file.emplace(job.output);
    file->write(std::span(bytes, count));
    size += count;
  };
  EncoderEnd encoder(setup, {source.format(), job.settings_up_to});
  Progress progress("frames");
  int64_t frames = 0;
  for (Frame frame; source.read(frame) && encoder.push(view_of(frame));) {
    file->flush();
    ++frames;
    progress.update(frames, source.fraction(frames));
  }
  if (frames == 0) throw Stopped();
  encoder.finish();
  file->commit();
  stats.commit(0);
  const double duration = static_cast<double>(frames) / source.format().rate.value();
  log_notice(fmt::format(
      "{} frames in {:.2f} s; {}", frames, progress.seconds(),
      job.settings.encoder.feedback
          ? fmt::format("the buffer holds {} bytes, of which wzdec will ask for a part", size)
          : fmt::format("{} bytes, {:.2f} kbit/s", size,
                        static_cast<double>(size) * 8 / duration / 1000)));
  return report_end(source, frames);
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
