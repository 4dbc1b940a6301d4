#pragma once

#include <deque>

#include "api/decoder_extras.h"
#include "api/encoder_extras.h"
#include "support/random.h"
#include "tests/api/loop.h"

/// Both ends of a link on one thread, with a simulated network, camera and clock. Times are in
/// seconds. The same seed gives the same run on any machine.
namespace wzvc {

struct LinkConditions {
  double round_trip = 0;
  double jitter = 0;  // Each piece is delayed by up to this much more, and the order is kept.
  double kbps = 0;    // Toward the decoder; 0 for no limit.
  std::vector<std::pair<double, double>> stalls = {};  // Nothing passes between these times.
  double cut = INFINITY;                               // Nothing passes after this time.
  /// The decoder's time for each run of its noise model. A frame has five to ten of them.
  double work = 0.002;
  uint64_t seed = 1;
};

class SimulatedLink : DecoderObserver {
 public:
  SimulatedLink(const EncoderSetup& encoding, const DecoderSetup& decoding, LinkConditions network)
      : encoder(encoding, waiting_for_terms(encoding)),
        decoder(decoding, {.begin = [this](const FileHeader&,
                                           DecodeOptions& options) { options.observer = this; }}),
        network_(std::move(network)),
        period_(static_cast<double>(encoding.video.rate_denominator) /
                encoding.video.rate_numerator),
        random_(network_.seed) {}

  /// A camera takes the frames at their own pace, and waits while the encoder has no room.
  /// `before_frame` is given the number of each frame.
  void run(const Video& frames, const std::function<void(size_t)>& before_frame = {}) {
    camera_ = &frames;
    before_frame_ = before_frame;
    while (!encoder.is_done() || !decoder.is_done()) {
      pass_time(kTick);
      while (const auto picture = decoder.pull_picture()) {
        delays.push_back(now_ - captured(video.size()));
        video.push_back(frame_of(picture->frame, format_of(*decoder.video())));
        stats.push_back(picture->stats);
      }
    }
  }

  /// The 95th percentile, from this frame on.
  double late(size_t first = 0) const {
    std::vector<double> sorted(delays.begin() + static_cast<ptrdiff_t>(first), delays.end());
    std::ranges::sort(sorted);
    return sorted[(95 * sorted.size() + 99) / 100 - 1];
  }
  int64_t dropped() const {
    return std::ranges::count(stats, FrameType::kDropped, &FrameStats::type);
  }

 private:
  static constexpr double kTick = 0.001;
  static inline double now_ = 0;

  /// Replaces the clock for as long as it lives.
  struct SimulatedClock {
    SimulatedClock() {
      now_ = 0;
      time_source = [] { return seconds_after(Time(), now_); };
    }
    ~SimulatedClock() { time_source = std::chrono::steady_clock::now; }
    SimulatedClock(const SimulatedClock&) = delete;
    SimulatedClock& operator=(const SimulatedClock&) = delete;
  } clock_;

 public:
  EncoderEnd encoder;
  DecoderEnd decoder;
  size_t bytes_to_decoder = 0;
  Video video;
  std::vector<FrameStats> stats;
  std::vector<double> delays;  // From capture to display.

 private:
  struct Direction {
    double free = 0;  // When it has sent what it was given.
    std::deque<std::pair<double, Bytes>> under_way = {};
  };

  static EncoderExtras waiting_for_terms(const EncoderSetup& setup) {
    EncoderExtras extras = extras_of(setup);
    extras.waits_for_terms = true;
    return extras;
  }

  double captured(size_t frame) const { return start_ + period_ * static_cast<double>(frame); }

  void on_model_input(int64_t /*frame*/, int /*stage*/, const ModelInput& /*input*/) override {
    pass_time(network_.work);
  }

  void send(Direction& direction, Bytes bytes, double kbps) {
    if (bytes.empty() || now_ >= network_.cut) return;
    direction.free = std::max(direction.free, now_);
    for (const auto& [from, to] : network_.stalls) {
      if (direction.free >= from && direction.free < to) direction.free = to;
    }
    if (kbps > 0) direction.free += static_cast<double>(bytes.size()) / 125 / kbps;
    const double delay = network_.round_trip / 2 + network_.jitter * random_.uniform();
    direction.under_way.emplace_back(direction.free + delay, std::move(bytes));
  }

  template <class End>
  static void deliver(Direction& direction, End& end) {
    auto& pieces = direction.under_way;
    for (; !pieces.empty() && pieces.front().first <= now_; pieces.pop_front())
      end.receive(pieces.front().second.data(), pieces.front().second.size());
  }

  /// Everything but the decoding goes on.
  void pass_time(double seconds) {
    for (auto ticks = std::lround(seconds / kTick); ticks > 0; --ticks) {
      send(back_, decoder.pull(), 0);
      now_ += kTick;
      deliver(back_, encoder);
      encoder.keep_alive();
      capture();
      Bytes bytes = encoder.pull();
      bytes_to_decoder += bytes.size();
      send(forward_, std::move(bytes), network_.kbps);
      deliver(forward_, decoder);
      decoder.keep_alive();
    }
  }

  void capture() {
    if (!encoder.has_begun()) start_ = now_;
    for (; pushed_ < camera_->size() && captured(pushed_) <= now_ && encoder.has_room();
         ++pushed_) {
      if (before_frame_) before_frame_(pushed_);
      std::ignore = encoder.push(view_of((*camera_)[pushed_]));
    }
    if (pushed_ == camera_->size()) encoder.finish();
  }

  LinkConditions network_;
  double period_;
  Random random_;
  Direction forward_;
  Direction back_;
  const Video* camera_ = nullptr;
  std::function<void(size_t)> before_frame_;
  size_t pushed_ = 0;
  double start_ = 0;
};

}  // namespace wzvc
