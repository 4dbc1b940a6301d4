#include "apps/wzenc/live_job.h"

#include <thread>

#include "api/transport/dialler.h"
#include "api/transport/live_server.h"
#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "apps/common/signals.h"
#include "apps/wzenc/encoder_stats.h"
#include "codec/encoder/coding_header.h"
#include "support/stop.h"

namespace wzvc {
namespace {

/// The encoder knows the preset that the decoder starts from, but not the decoder's own options.
std::string advice_for_late_decoder(const FileHeader& header) {
  const bool feedback = header.coding.feedback;
  const bool is_paced = load_preset(header.coding.preset, header.format).decoder.paces_link;
  return fmt::format(
      "give wzdec a --latency; or if it does not have {} yet, add that; otherwise {}send smaller "
      "or fewer frames",
      feedback && !is_paced ? "--round-trips auto or --effort fast" : "--effort fast",
      feedback ? "encode with --no-feedback, or " : "");
}

class LiveJob {
 public:
  LiveJob(const EncodeJob& job, FrameSource& source)
      : job_(job),
        source_(source),
        frames_(source),
        stats_(job.stats, true, source.is_pipe()),
        setup_(setup_of(job)),
        extras_{source.format(), job.settings_up_to} {
    setup_.on_frame = [this](const FrameStats& frame) { stats_.add(frame); };
    extras_.age = [this] { return frames_.seconds_held(); };
    extras_.is_live = [this] { return source_.is_pipe(); };
    const EncoderEnd trial(setup_, extras_);  // Bad settings are refused before anyone connects.
    const bool dials = !job.link.connect.empty();
    outlives_decoders_ =
        source.is_pipe() &&
        (dials || make_header(job.settings, source.format()).coding.is_low_delay());
  }

  int run() {
    open_link();
    while (find_decoder()) {
      try {
        serve();
        break;
      } catch (const DamageError& error) {
        if (!goes_on_after(error)) return end(true);
      }
    }
    return end(false);
  }

 private:
  void open_link() {
    const LinkOptions& link = job_.link;
    if (link.connect.empty()) {
      peers_ = link.open_port("whoever connects first gets the video");
      return;
    }
    auto dialler = std::make_unique<Dialler>(parse_address(link.connect), link.key, link.timeout,
                                             [this](const std::string& why) { note_failure(why); });
    dialler_ = dialler.get();
    peers_ = std::move(dialler);
  }

  void note_failure(const std::string& why) {
    if (dialler_ == nullptr) return log_notice(why);
    if (std::exchange(last_failure_, why) != why) log_notice(why + "; dialling again");
  }

  /// A camera dials for as long as it runs. A file can be sent another time.
  void check_dialling_time(Time start) const {
    if (dialler_ == nullptr || source_.is_pipe() || seconds_since(start) < job_.link.timeout)
      return;
    fail("no decoder at {} has answered within {} s ({}); check that wzdec --listen runs there",
         job_.link.connect, job_.link.timeout,
         last_failure_.empty() ? "it is silent" : last_failure_);
  }

  /// False if the input ends first.
  bool find_decoder() {
    const auto make_server = [this](std::unique_ptr<Connection> connection) {
      // Losing the only decoder must also end a wait for the camera.
      const auto on_loss = [this] {
        if (!outlives_decoders_) request_stop();
      };
      return std::make_unique<LiveServer>(std::move(connection), setup_, extras_, on_loss);
    };
    // A viewer who comes back wants to see what happens now.
    const auto goes_on = [this, start = time_now()] {
      check_dialling_time(start);
      return !is_rejoining_ || frames_.drop_arrived(lost_frames_);
    };
    const auto notice = [this](const std::string& why) { note_failure(why); };
    try {
      server_ = wait_for_decoder(*peers_, make_server, notice, goes_on);
    } catch (const Stopped&) {
      if (!is_rejoining_) throw;
    }
    if (server_ && is_rejoining_) {
      log_notice(fmt::format("a decoder has joined; {} frames are lost so far", lost_frames_));
    }
    return server_ != nullptr;
  }

  void serve() {
    Progress progress("frames");
    pushed_ = 0;
    const Time start = time_now();
    for (Frame frame; read(frame);) {
      play_at_own_pace(frame, start);
      ++pushed_;
      warn_if_behind();
      server_->push(frame);
      progress.update(pushed_, source_.fraction(pushed_));
    }
    server_->finish();
    drop_server();
  }

  /// With a latency, a file that came as fast as it can be read would lose most of its frames.
  void play_at_own_pace(const Frame& frame, Time start) const {
    if (source_.is_pipe() || server_->end().latency() == 0) return;
    const double due = frame.timestamp
                           ? static_cast<double>(*frame.timestamp) / 1e6
                           : static_cast<double>(pushed_) / source_.format().rate.value();
    while (seconds_since(start) < due && !stop_requested())
      std::this_thread::sleep_until(
          std::min(seconds_after(start, due), time_now() + kStopCheckInterval));
  }

  bool read(Frame& frame) {
    const auto watch_decoder = [this] {
      server_->check();
      if (server_->end().frames_delivered() == 0) return;
      frames_.release();
      if (dialler_ != nullptr) {
        dialler_->forget_failures();
        last_failure_.clear();
      } else if (!outlives_decoders_) {
        peers_.reset();
      }
    };
    watch_decoder();
    return frames_.read(frame, watch_decoder);
  }

  void warn_if_behind() {
    if (!source_.is_pipe() || server_->end().has_room() || std::exchange(has_warned_, true)) return;
    log_warning(fmt::format(
        "the decoder is {} frames behind, so the input has to wait, and a camera will drop frames; "
        "{}",
        pushed_ - 1 - server_->end().frames_delivered(),
        advice_for_late_decoder(make_header(job_.settings, source_.format()))));
  }

  bool goes_on_after(const DamageError& loss) {
    const int64_t delivered = drop_server();
    if (stop_requested() || (delivered > 0 && !outlives_decoders_)) {
      lost_frames_ += pushed_ - delivered;
      log_error(loss.what());
      return false;
    }
    log_warning(fmt::format("{}; waiting for another", loss.what()));
    is_rejoining_ = is_rejoining_ || delivered > 0;
    if (is_rejoining_) {
      lost_frames_ += pushed_ - delivered;
    } else {
      frames_.rewind();
    }
    return true;
  }

  /// Returns how many frames its decoder was done with.
  int64_t drop_server() {
    const int64_t delivered = server_->end().frames_delivered();
    bytes_sent_ += server_->connection().bytes_sent();
    bytes_received_ += server_->connection().bytes_received();
    server_.reset();
    return delivered;
  }

  int end(bool is_cut) {
    exit_normally_after_stop();
    stats_.close(lost_frames_);
    stats_.commit();
    if (is_cut) return kExitPartial;
    const double seconds = static_cast<double>(stats_.frames()) / source_.format().rate.value();
    log_notice(
        fmt::format("{} frames; {} bytes went to the decoder and {} came back; {:.2f} kbit/s; {}",
                    stats_.frames(), bytes_sent_, bytes_received_,
                    seconds > 0 ? static_cast<double>(bytes_sent_) * 8 / seconds / 1000 : 0,
                    stats_.link_summary()));
    const int code = report_end(source_, stats_.frames());
    if (!is_rejoining_) return stats_.has_failed() ? kExitPartial : code;
    log_error(lost_frames_ > 0
                  ? fmt::format("{} frames were lost while no decoder was there", lost_frames_)
                  : "a decoder left before the end, and may not have kept its last frames");
    return kExitPartial;
  }

  const EncodeJob& job_;
  FrameSource& source_;
  RewindableSource frames_;
  EncoderStats stats_;
  EncoderSetup setup_;
  EncoderExtras extras_;
  bool outlives_decoders_ = false;
  bool is_rejoining_ = false;  // Whether a decoder has taken frames and left.
  bool has_warned_ = false;
  int64_t pushed_ = 0;  // To the present decoder.
  int64_t lost_frames_ = 0;
  uint64_t bytes_sent_ = 0;
  uint64_t bytes_received_ = 0;
  std::unique_ptr<PeerSource> peers_;
  Dialler* dialler_ = nullptr;  // If `peers_` is one.
  std::string last_failure_;
  std::unique_ptr<LiveServer> server_;
};

}  // namespace

int serve_live(const EncodeJob& job, FrameSource& source) {
  return LiveJob(job, source).run();
}

}  // namespace wzvc
