#include <deque>
#include <mutex>

#include "api/encoder_extras.h"
#include "api/frame_gate.h"
#include "api/views.h"
#include "codec/encoder/coding_header.h"
#include "codec/encoder/sequence_encoder.h"
#include "codec/format/container.h"
#include "link/sender.h"
#include "support/default_rounding.h"

namespace wzvc {
namespace {

/// A mini-GOP may take this part of a latency to be captured.
constexpr double kLatencyForMiniGop = 1.0 / 3;

FrameStats stats_of(const FrameRecord& record, size_t bits) {
  return {.number = record.number,
          .type = record.kind == FrameKind::kKey ? FrameType::kKey : FrameType::kWynerZiv,
          .qp = record.qp,
          .bits = bits};
}

}  // namespace

EncoderExtras extras_of(const EncoderSetup& setup, const VideoDescription& description) {
  return {format_of(setup.video, description),
          [preset = setup.preset, options = setup.options](int format) {
            const auto apply = [&](Settings& start) {
              for (const auto& [key, value] : options) {
                apply_setting(start, Side::kEncoder, key, value);
              }
            };
            return load_preset(preset, apply, format);
          }};
}

/// `mutex_` guards the link and the output. `coding_` guards the gate and the encoder, and is taken
/// first.
class EncoderEnd::State {
 public:
  State(EncoderSetup setup, EncoderExtras extras)
      : setup_(std::move(setup)), extras_(std::move(extras)) {
    check_timeout(setup_.timeout);
    make_encoder(kNewestFormat, {});
    const auto output = [this](ByteSpan bytes) { give_out(bytes); };
    if (setup_.medium == Medium::kLink) {
      link_.emplace(setup_.timeout, output, encoder_->header().format, proposed_latency_);
    } else {
      file_.emplace(encoder_->header(), output);
      has_begun_ = true;
    }
  }

  bool has_room() const {
    const std::lock_guard lock(mutex_);
    return !finished_ && takes_frames();
  }

  bool push(const FrameView& view) {
    {
      const std::lock_guard lock(mutex_);
      if (finished_) fail(ErrorKind::kBadCall, "a frame was pushed after finish(); make a new end");
      if (failure_) throw DamageError(*failure_);
      if (!takes_frames()) return false;
      if (!has_begun_) {
        early_frames_.push_back({frame_of(view, encoder_->header().coding.video), time_now(),
                                 std::exchange(forces_key_, false)});
        return true;
      }
    }
    const std::lock_guard coding(coding_);
    code_early_frames();
    offer(frame_of(view, encoder_->header().coding.video), extras_.age ? extras_.age() : 0);
    return true;
  }

  void force_key_frame() {
    const std::lock_guard lock(mutex_);
    forces_key_ = true;
  }

  void set_bitrate(double kbps) {
    const std::lock_guard lock(mutex_);
    checking_options([&] { encoder_->check_bitrate(kbps); });
    bitrate_ = kbps;
  }

  void finish() {
    const std::lock_guard coding(coding_);
    std::unique_lock lock(mutex_);
    if (std::exchange(finished_, true) || !has_begun_) return;
    lock.unlock();
    end_video();
  }

  void receive(ByteSpan bytes) {
    if (!link_) fail(ErrorKind::kBadCall, "a file has no decoder to receive from; use a link");
    std::unique_lock lock(mutex_);
    use_link(ErrorKind::kCorrupt, [&] { link_->receive(bytes); });
    const bool begins = !has_begun_ && link_->format();
    const bool is_older = begins && begin();
    const bool has_ended_early = begins && finished_;
    const bool has_early_frames = begins && !early_frames_.empty();
    std::vector<FrameStats> done;
    for (FrameCost& cost : link_->take_costs()) {
      for (int k = 0; k < cost.record.dropped_before; ++k)
        done.push_back({.number = delivered_++, .type = FrameType::kDropped});
      FrameStats& stats = done.emplace_back(stats_of(cost.record, 8 * cost.bytes));
      stats.number = delivered_++;
      stats.round_trips = cost.requests;
      stats.delay = seconds_since(captured_at_.front());
      captured_at_.pop_front();
      costs_.push_back(std::move(cost));
    }
    lock.unlock();
    if (is_older) {
      log(LogLevel::kNotice, fmt::format("the decoder is older, so the video goes in format {}",
                                         encoder_->header().format));
    }
    if (setup_.on_frame) std::ranges::for_each(done, std::ref(setup_.on_frame));
    if (has_ended_early || has_early_frames) {
      const std::lock_guard coding(coding_);
      has_ended_early ? end_video() : code_early_frames();
    }
    send_held_frame();
  }

  Bytes pull() {
    const std::lock_guard lock(mutex_);
    return std::exchange(output_, {});
  }

  void keep_alive() {
    std::unique_lock lock(mutex_);
    if (link_) use_link(ErrorKind::kCutShort, [&] { link_->keep_alive(); });
    lock.unlock();
    send_held_frame();
  }

  int delay_frames() const {
    const std::lock_guard lock(mutex_);
    const int length = encoder_->header().coding.max_gop;
    return length - 1 + (setup_.threads > 1 && latency_ == 0 && length > 1 ? length : 0);
  }

  double latency() const {
    const std::lock_guard lock(mutex_);
    return latency_;
  }

  bool has_begun() const {
    const std::lock_guard lock(mutex_);
    return has_begun_ || takes_early_frames();
  }

  int64_t frames_delivered() const {
    const std::lock_guard lock(mutex_);
    return delivered_;
  }

  bool is_done() const {
    const std::lock_guard lock(mutex_);
    return link_ ? link_->is_done() : file_is_complete_;
  }

 private:
  /// A frame that came after the decoder's greeting, but before its terms.
  struct EarlyFrame {
    Frame frame;
    Time pushed;
    bool forces_key;
  };

  /// A caller may push as soon as the decoder has greeted, though its terms take a round trip more.
  bool takes_early_frames() const { return !extras_.waits_for_terms && link_->is_greeted(); }

  bool takes_frames() const {
    if (has_begun_) return !link_ || latency_ > 0 || !link_->has_unsent();
    return takes_early_frames() &&
           std::ssize(early_frames_) <= window_frames(encoder_->header().coding.max_gop);
  }

  void offer(Frame frame, double age) {
    const bool is_live = stamps_wall_clock_ || (extras_.is_live && extras_.is_live());
    if (gate_->offer(std::move(frame), age, is_live)) report_dropped_at_start();
    if (gate_->is_full() || is_on_time()) code_held_frame();
  }

  void code_early_frames() {
    std::unique_lock lock(mutex_);
    std::vector<EarlyFrame> frames = std::exchange(early_frames_, {});
    if (frames.empty()) return;
    const bool forces_later_key = std::exchange(forces_key_, false);
    lock.unlock();
    for (EarlyFrame& early : frames) {
      if (early.forces_key) force_key_frame();
      offer(std::move(early.frame), seconds_since(early.pushed));
    }
    if (forces_later_key) force_key_frame();
  }

  void end_video() {
    const DefaultRounding rounding;
    code_early_frames();
    if (gate_->holds_frame()) code_held_frame();
    encoder_->finish();
    const std::lock_guard lock(mutex_);
    link_ ? link_->end() : file_->finish();
    file_is_complete_ = !link_;
  }

  bool is_on_time() const {
    const std::lock_guard lock(mutex_);
    return latency_ == 0 || (!link_->is_behind() && !gate_->holds_stale_frame(latency_));
  }

  /// The newest frame must not wait for another, which a camera may never send.
  void send_held_frame() {
    if (latency() == 0) return;
    const std::unique_lock coding(coding_, std::try_to_lock);
    if (coding && gate_->holds_frame() && is_on_time()) code_held_frame();
  }

  void code_held_frame() {
    const DefaultRounding rounding;
    std::unique_lock lock(mutex_);
    if (std::exchange(forces_key_, false)) gate_->force_key();
    if (bitrate_) encoder_->set_bitrate(*std::exchange(bitrate_, std::nullopt));
    if (link_) follow_decoder();
    FrameGate::Input input = gate_->take();
    if (link_) captured_at_.push_back(input.captured);
    lock.unlock();
    encoder_->push(std::move(input.frame), input.marks);
    // With a latency, the link sets the rate, and frames are dropped if the steps cannot meet it.
    if (encoder_->misses_bitrate() && latency_ == 0 && !std::exchange(has_warned_of_rate_, true)) {
      log(LogLevel::kWarning,
          "the steps are at the end of their range, so the bit rate is missed for now; ask for "
          "another, or change the frame size or rate");
    }
  }

  /// Passes on to the encoder what the link has learned.
  void follow_decoder() {
    for (const FrameCost& cost : std::exchange(costs_, {})) {
      encoder_->note_sent(cost.record.number, cost.bytes + take_overhead());
      encoder_->note_ideal_lengths(cost.record.number, cost.ideal_lengths);
    }
    encoder_->instruct(link_->instruction());
    if (link_->take_key_request()) gate_->force_key();
    if (const CongestionControl* congestion = link_->congestion())
      encoder_->set_capacity({congestion->kbps(), congestion->burst_bits()});
  }

  /// The bytes that the transport has added since the last call.
  size_t take_overhead() {
    const uint64_t total = extras_.overhead_sent ? extras_.overhead_sent() : 0;
    return total - std::exchange(noted_overhead_, total);
  }

  void report_dropped_at_start() {
    std::unique_lock lock(mutex_);
    const FrameStats stats = {.number = delivered_++, .type = FrameType::kDropped};
    lock.unlock();
    if (setup_.on_frame) setup_.on_frame(stats);
  }

  void make_encoder(int format, const Terms& terms) {
    const DefaultRounding rounding;
    checking_options([&] {
      Settings settings = extras_.settings_up_to(format);
      EncoderSettings& own = settings.encoder;
      if (setup_.medium == Medium::kFile) check_suits_buffer(own);
      if (terms.latency > 0) {
        const double frames =
            kLatencyForMiniGop * terms.latency / 1000 * extras_.video.rate.value();
        own.max_gop = static_cast<int>(std::clamp<double>(frames, 1, own.max_gop));
      }
      proposed_latency_ = own.link_latency;
      stamps_wall_clock_ = own.wall_clock;
      gate_.emplace(extras_.video.rate, terms.segment);
      encoder_.emplace(
          settings, extras_.video, terms.latency > 0 ? 1 : setup_.threads,
          [this](MiniGop mini_gop) { take(std::move(mini_gop)); }, setup_.medium == Medium::kLink);
    });
  }

  /// Returns whether the decoder needs an older format.
  bool begin() {
    const int format = *link_->format();
    const Terms& terms = link_->terms();
    const bool is_older = format < encoder_->header().format;
    try {
      if (is_older || terms.latency > 0 || terms.segment > 0) make_encoder(format, terms);
    } catch (const UsageError& error) {
      failure_.emplace(fmt::format("it is an older wzdec, and {}", error.what()), error.kind());
      throw DamageError(*failure_);
    }
    latency_ = terms.latency / 1000.0;
    if (extras_.on_greeting) extras_.on_greeting(latency_ > 0 ? latency_ : link_->peer_timeout());
    link_->start(encoder_->header());
    has_begun_ = true;
    return is_older;
  }

  /// A link that has failed stays so.
  template <class Call>
  void use_link(ErrorKind usual, const Call& call) {
    try {
      if (!failure_) call();
    } catch (const Error& error) {
      failure_.emplace(error.what(), error.kind() == ErrorKind::kOther ? usual : error.kind());
    }
    if (failure_) throw DamageError(*failure_);
  }

  void take(MiniGop mini_gop) {
    std::unique_lock lock(mutex_);
    if (link_) return link_->add(std::move(mini_gop));
    file_->write(mini_gop);
    delivered_ += mini_gop.length();
    lock.unlock();
    if (!setup_.on_frame) return;
    const std::vector<size_t> framing = framing_bits(encoder_->header(), mini_gop);
    std::vector<FrameStats> done(framing.size());
    for (size_t k = 0; k < framing.size(); ++k) {
      const CodedFrame& frame = mini_gop.frames[k];
      done[frame.record.number - mini_gop.first_number()] =
          stats_of(frame.record, 8 * frame.bytes.size() + framing[k]);
    }
    std::ranges::for_each(done, std::ref(setup_.on_frame));
  }

  void give_out(ByteSpan bytes) {
    if (setup_.send) return setup_.send(bytes.data(), bytes.size());
    output_.insert(output_.end(), bytes.begin(), bytes.end());
  }

  void log(LogLevel level, const std::string& message) const {
    if (setup_.log) setup_.log(level, message);
  }

  EncoderSetup setup_;
  EncoderExtras extras_;
  std::mutex coding_;
  mutable std::mutex mutex_;
  Bytes output_;
  std::optional<LinkSender> link_;
  std::optional<ContainerWriter> file_;
  std::optional<DamageError> failure_;
  std::vector<EarlyFrame> early_frames_;
  std::deque<Time> captured_at_;  // Of the frames not yet acknowledged.
  std::vector<FrameCost> costs_;  // Not yet told to the encoder.
  uint64_t noted_overhead_ = 0;
  int64_t delivered_ = 0;
  int proposed_latency_ = 0;
  double latency_ = 0;
  std::optional<double> bitrate_;  // Not yet told to the encoder.
  bool stamps_wall_clock_ = false;
  bool forces_key_ = false;
  bool has_begun_ = false;
  bool finished_ = false;
  bool file_is_complete_ = false;
  bool has_warned_of_rate_ = false;
  std::optional<FrameGate> gate_;
  std::optional<SequenceEncoder> encoder_;
};

EncoderEnd::EncoderEnd(const EncoderSetup& setup) : EncoderEnd(setup, extras_of(setup)) {}
EncoderEnd::EncoderEnd(const EncoderSetup& setup, const EncoderExtras& extras)
    : state_(std::make_unique<State>(setup, extras)) {}
EncoderEnd EncoderEnd::with_description(const EncoderSetup& setup,
                                        const VideoDescription& description) {
  return {setup, extras_of(setup, description)};
}
EncoderEnd::~EncoderEnd() {
  state_.reset();
  free_idle_buffers();
}
EncoderEnd::EncoderEnd(EncoderEnd&&) noexcept = default;
EncoderEnd& EncoderEnd::operator=(EncoderEnd&&) noexcept = default;

bool EncoderEnd::has_room() const {
  return state_->has_room();
}

bool EncoderEnd::push(const FrameView& frame) {
  return state_->push(frame);
}

void EncoderEnd::force_key_frame() {
  state_->force_key_frame();
}

void EncoderEnd::set_bitrate(double kbps) {
  state_->set_bitrate(kbps);
}

int EncoderEnd::delay_frames() const {
  return state_->delay_frames();
}

double EncoderEnd::latency() const {
  return state_->latency();
}

void EncoderEnd::finish() {
  state_->finish();
}

void EncoderEnd::receive(const uint8_t* bytes, std::size_t count) {
  state_->receive({bytes, count});
}

std::vector<uint8_t> EncoderEnd::pull() {
  return state_->pull();
}

void EncoderEnd::keep_alive() {
  state_->keep_alive();
}

bool EncoderEnd::has_begun() const {
  return state_->has_begun();
}

int64_t EncoderEnd::frames_delivered() const {
  return state_->frames_delivered();
}

bool EncoderEnd::is_done() const {
  return state_->is_done();
}

}  // namespace wzvc
