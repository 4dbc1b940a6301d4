#include <chrono>
#include <deque>
#include <mutex>

#include "api/encoder_extras.h"
#include "api/views.h"
#include "codec/encoder/coding_header.h"
#include "codec/encoder/sequence_encoder.h"
#include "codec/format/container.h"
#include "link/sender.h"
#include "support/default_rounding.h"

namespace wzvc {
namespace {

using Clock = std::chrono::steady_clock;

EncoderExtras extras_of(const EncoderSetup& setup) {
  return {format_of(setup.video), [preset = setup.preset, options = setup.options](int format) {
            const auto apply = [&](Settings& start) {
              for (const auto& [key, value] : options) {
                apply_setting(start, Side::kEncoder, key, value);
              }
            };
            return load_preset(preset, apply, format);
          }};
}

FrameStats stats_of(const FrameRecord& record, size_t bits) {
  return {.number = record.number,
          .type = record.kind == FrameKind::kKey ? FrameType::kKey : FrameType::kWynerZiv,
          .qp = record.qp,
          .bits = bits};
}

}  // namespace

/// The mutex guards the link and the output. The encoder is only touched by push() and finish(),
/// and by the handshake before them.
class EncoderEnd::State {
 public:
  State(EncoderSetup setup, EncoderExtras extras)
      : setup_(std::move(setup)), extras_(std::move(extras)) {
    check_timeout(setup_.timeout);
    make_encoder(kNewestFormat);
    const auto output = [this](ByteSpan bytes) { give_out(bytes); };
    if (setup_.medium == Medium::kLink) {
      link_.emplace(setup_.timeout, output);
    } else {
      file_.emplace(encoder_->header(), output);
      has_begun_ = true;
    }
  }

  bool has_room() const {
    const std::lock_guard lock(mutex_);
    return has_begun_ && !finished_ && !(link_ && link_->has_unsent());
  }

  bool push(const FrameView& view) {
    const DefaultRounding rounding;
    std::unique_lock lock(mutex_);
    if (finished_) fail(ErrorKind::kBadCall, "a frame was pushed after finish(); make a new end");
    if (failure_) throw DamageError(*failure_);
    if (!has_begun_ || (link_ && link_->has_unsent())) return false;
    const std::vector<FrameCost> costs = std::exchange(costs_, {});
    lock.unlock();
    for (const FrameCost& cost : costs) encoder_->note_sent(cost.record.number, cost.bytes);
    Frame frame = frame_of(view, encoder_->header().coding.video);
    if (link_) {
      const std::lock_guard again(mutex_);
      pushed_at_.push_back(Clock::now());
    }
    encoder_->push(std::move(frame));
    if (encoder_->misses_bitrate() && !std::exchange(has_warned_of_rate_, true)) {
      log(LogLevel::kWarning,
          "the steps are at the end of their range, so the bit rate is missed for now; ask for "
          "another, or change the frame size or rate");
    }
    return true;
  }

  void finish() {
    const DefaultRounding rounding;
    std::unique_lock lock(mutex_);
    if (std::exchange(finished_, true) || !has_begun_) return;
    lock.unlock();
    encoder_->finish();
    lock.lock();
    link_ ? link_->end() : file_->finish();
    file_is_complete_ = !link_;
  }

  void receive(ByteSpan bytes) {
    if (!link_) fail(ErrorKind::kBadCall, "a file has no decoder to receive from; use a link");
    std::unique_lock lock(mutex_);
    use_link(ErrorKind::kCorrupt, [&] { link_->receive(bytes); });
    const bool is_older = !has_begun_ && link_->format() && begin();
    std::vector<FrameStats> done;
    for (FrameCost& cost : link_->take_costs()) {
      FrameStats& stats = done.emplace_back(stats_of(cost.record, 8 * cost.bytes));
      stats.round_trips = cost.requests;
      stats.delay = std::chrono::duration<double>(Clock::now() - pushed_at_.front()).count();
      pushed_at_.pop_front();
      costs_.push_back(std::move(cost));
    }
    delivered_ += std::ssize(done);
    lock.unlock();
    if (is_older) {
      log(LogLevel::kNotice, fmt::format("the decoder is older, so the video goes in format {}",
                                         encoder_->header().format));
    }
    if (setup_.on_frame) std::ranges::for_each(done, std::ref(setup_.on_frame));
  }

  Bytes pull() {
    const std::lock_guard lock(mutex_);
    return std::exchange(output_, {});
  }

  void keep_alive() {
    const std::lock_guard lock(mutex_);
    if (link_) use_link(ErrorKind::kCutShort, [&] { link_->keep_alive(); });
  }

  bool has_begun() const {
    const std::lock_guard lock(mutex_);
    return has_begun_;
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
  void make_encoder(int format) {
    const DefaultRounding rounding;
    checking_options([&] {
      const Settings settings = extras_.settings_up_to(format);
      if (setup_.medium == Medium::kFile) check_suits_buffer(settings.encoder);
      encoder_.emplace(
          settings, extras_.video, setup_.threads,
          [this](MiniGop mini_gop) { take(std::move(mini_gop)); }, setup_.medium == Medium::kLink);
    });
  }

  /// Returns whether the decoder needs an older format.
  bool begin() {
    const int format = *link_->format();
    const bool is_older = format < encoder_->header().format;
    try {
      if (is_older) make_encoder(format);
    } catch (const UsageError& error) {
      failure_.emplace(fmt::format("it is an older wzdec, and {}", error.what()), error.kind());
      throw DamageError(*failure_);
    }
    if (extras_.on_greeting) extras_.on_greeting(link_->peer_timeout());
    link_->start(encoder_->header());
    has_begun_ = true;
    if (finished_) link_->end();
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
  mutable std::mutex mutex_;
  Bytes output_;
  std::optional<LinkSender> link_;
  std::optional<ContainerWriter> file_;
  std::optional<DamageError> failure_;
  std::deque<Clock::time_point> pushed_at_;  // Of the frames not yet acknowledged.
  std::vector<FrameCost> costs_;             // Not yet told to the encoder.
  int64_t delivered_ = 0;
  bool has_begun_ = false;
  bool finished_ = false;
  bool file_is_complete_ = false;
  bool has_warned_of_rate_ = false;
  std::optional<SequenceEncoder> encoder_;
};

EncoderEnd::EncoderEnd(const EncoderSetup& setup) : EncoderEnd(setup, extras_of(setup)) {}
EncoderEnd::EncoderEnd(const EncoderSetup& setup, const EncoderExtras& extras)
    : state_(std::make_unique<State>(setup, extras)) {}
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
