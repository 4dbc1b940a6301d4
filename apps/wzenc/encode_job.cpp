#include "apps/wzenc/encode_job.h"

#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "codec/encoder/live_server.h"
#include "codec/encoder/sequence_encoder.h"
#include "codec/format/container.h"
#include "support/error.h"
#include "support/output_file.h"

namespace wzvc {
namespace {

struct Outcome {
  int64_t frames = 0;
  std::optional<std::string> damage;
  double seconds = 0;
};

/// Encodes all the whole frames that the input has.
Outcome encode_all(const EncodeJob& job, VideoReader& reader, SequenceEncoder& encoder) {
  Outcome outcome;
  Progress progress("frames");
  Frame frame;
  while (!interrupted()) {
    try {
      if (!reader.read(frame)) break;
    } catch (const DamageError& error) {
      if (outcome.frames == 0) throw;
      // Ctrl-C stops the camera's program too, perhaps within a frame.
      if (!interrupted()) outcome.damage = error.what();
      break;
    }
    encoder.push(frame);
    ++outcome.frames;
    std::optional<double> fraction;
    if (const auto count = reader.frame_count()) {
      fraction = static_cast<double>(outcome.frames) / static_cast<double>(*count);
    }
    progress.update(outcome.frames, fraction);
  }
  if (outcome.frames == 0 && !interrupted()) fail("'{}' has no frames; check the input", job.input);
  encoder.finish();
  outcome.seconds = progress.seconds();
  return outcome;
}

Outcome encode_to_file(const EncodeJob& job, VideoReader& reader) {
  std::optional<OutputFile> file;
  std::optional<ContainerWriter> writer;
  SequenceEncoder encoder(job.settings, reader.format(), job.threads, [&](const Group& group) {
    writer->write(group);
    file->flush();
  });
  file.emplace(job.output);
  writer.emplace(encoder.header(), [&](ByteSpan bytes) { file->write(bytes); });
  Outcome outcome = encode_all(job, reader, encoder);
  writer->finish();
  file->commit();
  const double duration = static_cast<double>(outcome.frames) / reader.format().rate.value();
  log_notice(
      fmt::format("{} frames in {:.2f} s; {}", outcome.frames, outcome.seconds,
                  job.settings.encoder.feedback
                      ? fmt::format("the buffer holds {} bytes, of which wzdec will ask for a part",
                                    writer->size())
                      : fmt::format("{} bytes, {:.2f} kbit/s", writer->size(),
                                    static_cast<double>(writer->size()) * 8 / duration / 1000)));
  return outcome;
}

Outcome encode_live(const EncodeJob& job, VideoReader& reader) {
  std::optional<LiveServer> server;
  std::optional<SequenceEncoder> encoder;
  const auto make_encoder = [&](const Settings& settings) {
    encoder.emplace(settings, reader.format(), job.threads,
                    [&](Group group) { server->send(std::move(group)); });
  };
  make_encoder(job.settings);
  auto connection =
      Connection::accept(parse_address(job.listen), [](const Address& own, bool loopback) {
        if (!loopback) {
          log_warning(
              "the link has no authentication and no encryption: whoever connects first gets "
              "the video. Listen on loopback behind an SSH tunnel instead");
        }
        log_notice(fmt::format("listening on {}:{}", own.host, own.port));
      });
  finish_on_interrupt();
  // The main thread may be waiting for a camera, and there is no file to clean up.
  server.emplace(std::move(connection), job.timeout, [](const std::string& why) {
    log_error(why);
    std::_Exit(kExitFailure);
  });
  if (const int format = server->wait_for_greeting(); format < job.settings.encoder.format) {
    log_notice(fmt::format("the decoder is older, so the video goes in format {}", format));
    make_encoder(job.settings_up_to(format));
  }
  server->start(encoder->header());
  Outcome outcome = encode_all(job, reader, *encoder);
  server->finish();
  log_notice(fmt::format("{} frames; {} bytes went to the decoder and {} came back", outcome.frames,
                         server->connection().bytes_sent(), server->connection().bytes_received()));
  return outcome;
}

}  // namespace

int run_job(const EncodeJob& job) {
  const std::unique_ptr<VideoReader> reader = open_video(job.input, job.input_options);
  const Outcome outcome =
      job.listen.empty() ? encode_to_file(job, *reader) : encode_live(job, *reader);
  if (!outcome.damage) return 0;
  log_error(fmt::format("{}. The {} whole frames before that were encoded.", *outcome.damage,
                        outcome.frames));
  return kExitPartial;
}

}  // namespace wzvc
