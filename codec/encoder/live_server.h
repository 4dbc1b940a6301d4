#pragma once

#include <condition_variable>
#include <map>
#include <mutex>

#include "codec/format/group.h"
#include "codec/format/stored_frame.h"
#include "codec/link/connection.h"
#include "codec/link/protocol.h"

namespace wzvc {

/// The encoder's end of a live link: holds a window of frames and answers requests about them.
class LiveServer {
 public:
  /// `on_loss`, if given, is called from another thread as soon as the link fails, provided that
  /// the decoder has acknowledged a frame.
  LiveServer(std::unique_ptr<Connection> connection, double timeout,
             std::function<void()> on_loss = {});
  ~LiveServer();
  LiveServer(const LiveServer&) = delete;
  LiveServer& operator=(const LiveServer&) = delete;

  /// Waits for the decoder's greeting, and returns the newest format that both ends know. Throws a
  /// DamageError if the link has failed.
  int wait_for_greeting();
  /// Sends the header, of that format or an older one. Call it once, before send().
  void start(const FileHeader& header);
  /// Waits while the decoder is a window behind. Throws likewise.
  void send(Group group);
  /// Says that no more groups will come.
  void end();
  /// Ends, and waits until the decoder has everything. Throws likewise.
  void finish();

  /// Throws likewise, without waiting.
  void check() const;
  bool is_greeted() const;
  /// Why the link has failed, if it has.
  std::optional<std::string> failure() const;
  /// How many frames the decoder is done with.
  uint64_t acknowledged() const;
  const Connection& connection() const { return *connection_; }

 private:
  struct HeldFrame {
    StoredFrame frame;
    std::vector<size_t> sent;  // Bits of each segment.
  };

  using Clock = std::chrono::steady_clock;

  void throw_if_failed() const;
  void note_progress();
  void give_up_if_stalled();
  void transmit(Bytes message);
  bool take_message();
  bool take_request();
  bool take_acknowledgement();

  std::unique_ptr<Connection> connection_;
  FileHeader header_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  MessageReader reader_;
  Heartbeat heartbeat_;
  std::map<uint64_t, HeldFrame> held_;
  uint64_t frames_sent_ = 0;
  uint64_t acknowledged_ = 0;
  std::optional<Greeting> greeting_;
  bool end_sent_ = false;
  bool done_ = false;
  std::optional<std::string> failure_;
  Clock::time_point last_progress_ = Clock::now();
  Clock::duration longest_pause_{};  // Of the decoder, while it had frames to work on.
  std::optional<Clock::time_point> stopped_at_;
};

/// Waits for the first peer that greets as a decoder. Peers are heard side by side, so a silent one
/// delays no other. `notice` is told of those that leave or talk nonsense. Throws Stopped after a
/// stop.
std::unique_ptr<LiveServer> wait_for_decoder(Listener& listener, double timeout,
                                             const std::function<void(const std::string&)>& notice,
                                             const std::function<void()>& on_loss = {});

}  // namespace wzvc
