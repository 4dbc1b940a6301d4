#include "apps/wzenc/encode_job.h"

#include <fmt/ranges.h>

#include <utility>

#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "apps/common/signals.h"
#include "apps/wzenc/frame_source.h"
#include "codec/encoder/live_server.h"
#include "codec/encoder/sequence_encoder.h"
#include "codec/format/container.h"
#include "evaluation/usage.h"
#include "support/output_file.h"

namespace wzvc {
namespace {

struct Outcome {
  int64_t frames = 0;
  double seconds = 0;
};

Outcome encode_all(const FrameSource& source, const std::function<bool(Frame&)>& read,
                   SequenceEncoder& encoder) {
  Progress progress("frames");
  int64_t frames = 0;
  for (Frame frame; read(frame);) {
    encoder.push(std::exchange(frame, {}));
    ++frames;
    progress.update(frames, source.fraction(frames));
  }
  encoder.finish();
  return {frames, progress.seconds()};
}

int report_end(const FrameSource& source, int64_t frames) {
  if (source.damage()) {
    log_error(
        fmt::format("{}. The {} whole frames before that were encoded.", *source.damage(), frames));
    return kExitPartial;
  }
  if (stop_signal() != 0) log_stop(frames);
  return 0;
}

int encode_to_file(const EncodeJob& job, FrameSource& source) {
  std::optional<OutputFile> file;
  std::optional<ContainerWriter> writer;
  // The reader has accepted the video, so what the encoder refuses is a setting.
  SequenceEncoder encoder = checking_options([&] {
    return SequenceEncoder(job.settings, source.format(), job.threads, [&](const Group& group) {
      writer->write(group);
      file->flush();
    });
  });
  file.emplace(job.output);
  writer.emplace(encoder.header(), [&](ByteSpan bytes) { file->write(bytes); });
  const Outcome outcome = encode_all(
      source, [&](Frame& frame) { return source.read(frame); }, encoder);
  if (outcome.frames == 0) throw Stopped();
  writer->finish();
  file->commit();
  const double duration = static_cast<double>(outcome.frames) / source.format().rate.value();
  log_notice(
      fmt::format("{} frames in {:.2f} s; {}", outcome.frames, outcome.seconds,
                  job.settings.encoder.feedback
                      ? fmt::format("the buffer holds {} bytes, of which wzdec will ask for a part",
                                    writer->size())
                      : fmt::format("{} bytes, {:.2f} kbit/s", writer->size(),
                                    static_cast<double>(writer->size()) * 8 / duration / 1000)));
  return report_end(source, outcome.frames);
}

/// Serves the first decoder that takes the video. One that leaves before it has acknowledged a
/// frame does not count: the next gets the video from its start.
class LiveJob {
 public:
  LiveJob(const EncodeJob& job, FrameSource& source)
      : job_(job), source_(source), frames_(source) {}

  int run() {
    // Bad settings are refused before anyone connects.
    checking_options([&] { make_encoder(job_.settings); });
    listen();
    while (true) {
      // Losing the decoder must also end a wait for the camera.
      server_ = wait_for_decoder(*listener_, job_.timeout, log_notice, [] { request_stop(); });
      try {
        return serve();
      } catch (const DamageError& error) {
        if (server_->acknowledged() > 0 || stop_requested()) {
          exit_normally_after_stop();
          log_error(error.what());
          return kExitPartial;
        }
        log_warning(fmt::format("{}; waiting for another", error.what()));
      }
      server_.reset();
      encoder_.reset();
      frames_.rewind();
    }
  }

 private:
  void make_encoder(const Settings& settings) {
    encoder_.emplace(settings, source_.format(), job_.threads,
                     [this](Group group) { server_->send(std::move(group)); });
  }

  void listen() {
    listener_ = Listener::open(parse_address(job_.listen));
    if (!listener_->is_loopback()) {
      log_warning(
          "the link has no authentication and no encryption: whoever connects first gets the "
          "video. Listen on loopback behind an SSH tunnel instead");
    }
    std::vector<std::string> names;
    for (const Address& address : listener_->addresses()) names.push_back(address_text(address));
    log_notice(fmt::format("listening on {}", fmt::join(names, " and ")));
  }

  int serve() {
    if (const int format = server_->wait_for_greeting(); format < job_.settings.encoder.format) {
      log_notice(fmt::format("the decoder is older, so the video goes in format {}", format));
      make_encoder(job_.settings_up_to(format));
    }
    if (!encoder_) make_encoder(job_.settings);
    server_->start(encoder_->header());
    const Outcome outcome = encode_all(
        source_, [this](Frame& frame) { return read(frame); }, *encoder_);
    server_->finish();
    exit_normally_after_stop();
    const Connection& link = server_->connection();
    log_notice(fmt::format("{} frames; {} bytes went to the decoder and {} came back",
                           outcome.frames, link.bytes_sent(), link.bytes_received()));
    return report_end(source_, outcome.frames);
  }

  bool read(Frame& frame) {
    const auto watch_decoder = [this] {
      server_->check();
      if (listener_ && server_->acknowledged() > 0) {
        listener_.reset();
        frames_.release();
      }
    };
    watch_decoder();
    return frames_.read(frame, watch_decoder);
  }

  const EncodeJob& job_;
  FrameSource& source_;
  RewindableSource frames_;
  std::unique_ptr<Listener> listener_;
  std::unique_ptr<LiveServer> server_;
  std::optional<SequenceEncoder> encoder_;
};

}  // namespace

int run_job(const EncodeJob& job) {
  FrameSource source(job);
  return job.listen.empty() ? encode_to_file(job, source) : LiveJob(job, source).run();
}

}  // namespace wzvc
