#pragma once

#include <condition_variable>
#include <mutex>

#include "api/encoder_extras.h"
#include "api/transport/connection.h"

namespace wzvc {

/// An EncoderEnd on a TCP connection, with calls that wait.
class LiveServer {
 public:
  /// `on_loss`, if given, is called from another thread as soon as the link fails, provided that
  /// the decoder has acknowledged a frame. The setup's `on_frame` and `log` may be too.
  LiveServer(std::unique_ptr<Connection> connection, EncoderSetup setup, EncoderExtras extras,
             std::function<void()> on_loss = {});
  ~LiveServer();
  LiveServer(const LiveServer&) = delete;
  LiveServer& operator=(const LiveServer&) = delete;

  /// Waits for the decoder's greeting, and while the decoder is a window behind. Throws a
  /// DamageError if the link has failed. False if `goes_on` has ended the wait.
  bool push(const FrameView& frame, const GoesOn& goes_on = {});
  void push(const Frame& frame);
  /// Ends the video, and waits until the decoder has everything. Throws and returns as push() does.
  bool finish(const GoesOn& goes_on = {});

  /// Throws a DamageError if the link has failed. Does not wait.
  void check() const;
  /// Why the link has failed, if it has.
  std::optional<std::string> failure() const;
  const EncoderEnd& end() const { return *end_; }
  EncoderEnd& end() { return *end_; }
  const Connection& connection() const { return *connection_; }

 private:
  using Clock = std::chrono::steady_clock;

  bool wait_for(bool (EncoderEnd::*holds)() const, const GoesOn& goes_on = {});
  void throw_if_failed() const;
  void note_progress();
  void give_up_if_stalled();

  std::unique_ptr<Connection> connection_;
  std::optional<EncoderEnd> end_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<std::string> failure_;
  bool is_waiting_ = false;  // For the decoder.
  Clock::time_point last_progress_ = Clock::now();
  Clock::duration longest_pause_{};  // Of the decoder, while it was waited for.
  std::optional<Clock::time_point> stopped_at_;
};

/// Waits for the first peer that greets as a decoder. Peers are served concurrently, so a silent
/// one delays no other. `notice` reports peers that leave or break the protocol. Returns null once
/// `goes_on`, which is polled many times a second, returns false. Throws Stopped after a stop.
std::unique_ptr<LiveServer> wait_for_decoder(
    PeerSource& source,
    const std::function<std::unique_ptr<LiveServer>(std::unique_ptr<Connection>)>& serve,
    const std::function<void(const std::string&)>& notice, const std::function<bool()>& goes_on);

}  // namespace wzvc
