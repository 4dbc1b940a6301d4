#pragma once

#include <deque>
#include <functional>
#include <map>

#include "codec/format/mini_gop.h"
#include "codec/frame/held_frame.h"
#include "link/protocol.h"

namespace wzvc {

/// The bytes sent and the requests answered for one frame.
struct FrameCost {
  FrameRecord record;
  size_t bytes = 0;
  int requests = 0;
};

/// The encoder's side of the live protocol: holds a window of frames and answers requests about
/// them. It has no socket, and serves one thread at a time.
class LinkSender {
 public:
  /// Greets at once. `send` is given each message.
  LinkSender(double timeout, std::function<void(ByteSpan)> send);

  /// Throws an Error if a message is malformed.
  void receive(ByteSpan bytes);
  /// Throws if the decoder has been silent for too long.
  void keep_alive();

  /// The newest format that both ends know, once the decoder has greeted.
  std::optional<int> format() const;
  /// The decoder's time-out in seconds. It must have greeted.
  double peer_timeout() const { return greeting_->timeout; }
  /// Sends the header, of that format or an older one. Call it once, before add().
  void start(const FileHeader& header);
  /// Sends the mini-GOP as soon as the window has room for it.
  void add(MiniGop mini_gop);
  /// Says that no more mini-GOPs will come.
  void end();

  bool has_unsent() const { return !unsent_.empty(); }
  /// The costs of the frames acknowledged since the last call, in display order.
  std::vector<FrameCost> take_costs() { return std::exchange(costs_, {}); }
  bool is_done() const { return done_; }

 private:
  struct SentFrame {
    FrameCost cost;
    std::optional<HeldFrame> frame;  // If requests can be made of it.
    std::vector<size_t> sent;        // Bits sent from each syndrome buffer.
  };

  void send_what_fits();
  void send_mini_gop(MiniGop mini_gop);
  void transmit(const Bytes& message);
  bool take_message();
  SentFrame& frame_asked_about(uint64_t ahead);
  void answer(SentFrame& held, const Bytes& message);
  bool take_request();
  bool take_entropy_request();
  bool take_acknowledgement();

  std::function<void(ByteSpan)> send_;
  FileHeader header_;
  MessageReader reader_;
  Heartbeat heartbeat_;
  std::optional<Greeting> greeting_;
  std::deque<MiniGop> unsent_;
  std::map<uint64_t, SentFrame> held_;
  std::vector<FrameCost> costs_;
  uint64_t frames_sent_ = 0;
  uint64_t acknowledged_ = 0;
  bool ended_ = false;
  bool end_sent_ = false;
  bool done_ = false;
};

}  // namespace wzvc
