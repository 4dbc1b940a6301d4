#include "apps/wzdec/decode_job.h"

#include "api/transport/decoder_feed.h"
#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "apps/common/recording.h"
#include "apps/common/signals.h"
#include "apps/wzdec/outputs.h"
#include "sequences/video_recording.h"
#include "support/error.h"
#include "support/files/output_path.h"

namespace wzvc {
namespace {

/// Returns nothing at the end, or at damage, which goes into `summary`. Once a recording has a
/// frame, every error counts as damage, so that the files are closed properly.
std::optional<DecodedPicture> next_picture(DecoderFeed& feed, bool is_recording,
                                           DecodeSummary& summary) {
  try {
    std::optional<DecodedPicture> picture = feed.next();
    if (picture) ++summary.frames;
    if (picture && picture->stats.type == FrameType::kLost) ++summary.lost_frames;
    return picture;
  } catch (const DamageError& error) {
    summary.damage = error.what();
  } catch (const std::exception& error) {
    if (!is_recording || summary.frames == 0) throw;
    summary.damage = error.what();
  }
  return std::nullopt;
}

void log_damage(const DecodeJob& job, const std::string& damage, const DecodeSummary& summary) {
  std::string advice;
  if (summary.lost_frames > 0) advice = fmt::format(", {} of them concealed", summary.lost_frames);
  // Only after a failed checksum can there be more to decode.
  if (!job.setup.conceal && job.connect.empty() &&
      damage.find("a checksum fails") != std::string::npos) {
    advice = fmt::format("; --conceal{} goes on past damage",
                         job.stream.empty() ? "" : ", without --save-stream,");
  }
  log_error(fmt::format("{}. {} frames were written{}.", damage, summary.frames, advice));
}

}  // namespace

bool is_recording(const DecodeJob& job) {
  return !job.connect.empty() || names_a_pipe(job.input);
}

void check_files(const DecodeJob& job) {
  refuse_to_replace_video(job.stream, "the stream", "WZ");
  refuse_to_replace_video(job.keys, "the key frames", std::string_view("\0\0\0\1", 4));
  refuse_to_replace_video(job.stats, "the statistics", "{");
  // Test each file by creating and discarding it. A pipe cannot be tested: its reader would see the
  // end.
  const auto is_file = [](const std::string& path) {
    return !path.empty() && !is_written_directly(path);
  };
  const std::optional<Recording> recording = recording_if(is_recording(job));
  if (is_file(job.output)) create_video(job.output, {}, {}, recording);
  for (const std::string& path : {job.stream, job.keys, job.stats}) {
    if (is_file(path)) const OutputFile trial(path, recording);
  }
  if (is_file(job.samples)) const OutputFile trial(job.samples);
}

int run_job(const DecodeJob& job) {
  Receipt receipt;
  std::optional<Outputs> outputs;
  const auto begin = [&](const FileHeader& header, DecodeOptions& options) {
    if (!job.stream.empty()) check_replayable(options.settings, header.coding);
    finish_on_stop();
    options.observer = outputs.emplace(job, header, options.settings, receipt).observer();
  };
  const DecoderExtras extras = {
      .override_settings = job.override_settings,
      .begin = begin,
      .received = [&](const MiniGop& mini_gop) { outputs->add_mini_gop(mini_gop); },
      .wrap = [&](FeedbackChannel& channel) { return make_stoppable(channel, receipt); }};
  const bool is_live = !job.connect.empty();
  const bool records = is_recording(job);
  const std::unique_ptr<DecoderFeed> feed =
      is_live ? connect_to_encoder(parse_address(job.connect), job.setup, extras)
              : std::make_unique<DecoderFeed>(job.input, job.setup, extras);
  Progress progress("frames");
  DecodeSummary summary;
  try {
    while (const std::optional<DecodedPicture> picture = next_picture(*feed, records, summary)) {
      const auto& [frame, report] = details_of(*picture);
      outputs->add_frame(frame, report);
      progress.update(summary.frames, feed->progress());
    }
  } catch (...) {
    request_stop();  // Ends a read from a pipe, which the decoder's threads would wait for.
    throw;
  }
  const bool stopped = summary.damage == kStoppedByRequest;
  if (summary.frames == 0 && stopped) throw Stopped();
  if (summary.frames == 0) throw Error(summary.damage.value_or("the video has no frames"));
  if (outputs->has_kept_nothing()) return kExitFailure;
  if (!stop_requested()) outputs->count_damaged_input(feed->bytes_read());
  outputs->commit(records || stopped || !summary.damage);
  receipt.confirm();
  if (is_live) exit_normally_after_stop();
  if (!summary.damage && !stop_requested()) outputs->check_reference_length();
  log_notice(outputs->summary(progress.seconds()));
  if (summary.damage && !stopped) {
    log_damage(job, *summary.damage, summary);
  } else if ((stopped || outputs->has_failed()) && !outputs->has_cut_recording()) {
    log_stop(summary.frames);
  }
  return summary.damage || outputs->is_partial() ? kExitPartial : 0;
}

}  // namespace wzvc
