#pragma once

#include <deque>
#include <functional>
#include <map>

#include "codec/format/mini_gop.h"
#include "codec/frame/initial_bits.h"
#include "link/congestion.h"
#include "link/protocol.h"

namespace wzvc {

/// The bytes sent and the requests answered for one frame.
struct FrameCost {
  FrameRecord record;
  size_t bytes = 0;
  int requests = 0;
  Bytes ideal_lengths = {};  // As the decoder has reported them for InitialRates, or empty.
};

/// The encoder's side of the live protocol: holds a window of frames and answers requests about
/// them. It has no socket, and serves one thread at a time.
class LinkSender {
 public:
  /// Greets at once. `send` is given each message. `format` is the newest that it may be given.
  /// `latency` is proposed to a decoder that has none, in milliseconds.
  LinkSender(double timeout, std::function<void(ByteSpan)> send, int format = 1, int latency = 0);

  /// Throws an Error if a message is malformed.
  void receive(ByteSpan bytes);
  /// Throws if the decoder has been silent for too long.
  void keep_alive();

  /// The newest format that both ends know, once the decoder has greeted and given its terms.
  std::optional<int> format() const;
  bool is_greeted() const { return greeting_.has_value(); }
  const Terms& terms() const { return terms_; }
  /// The decoder's time-out in seconds. It must have greeted.
  double peer_timeout() const { return greeting_->timeout; }
  /// Sends the header, of that format or an older one. Call it once, before add().
  void start(const FileHeader& header);
  /// Sends the mini-GOP as soon as the window has room for it.
  void add(MiniGop mini_gop);
  /// Says that no more mini-GOPs will come.
  void end();

  bool has_unsent() const { return !unsent_.empty(); }
  /// With a latency: whether the link or the decoder is so far behind that another frame would be
  /// late.
  bool is_behind() const;
  /// Null without a latency.
  const CongestionControl* congestion() const { return congestion_ ? &*congestion_ : nullptr; }
  RateInstruction instruction() const;
  /// Whether the decoder has asked for a key frame since the last call.
  bool take_key_request() { return std::exchange(wants_key_, false); }
  /// The costs of the frames acknowledged since the last call, in display order.
  std::vector<FrameCost> take_costs() { return std::exchange(costs_, {}); }
  bool is_done() const { return done_; }

 private:
  struct SentFrame {
    FrameCost cost;
    std::optional<HeldFrame> frame;  // If requests can be made of it.
    std::vector<size_t> sent;        // Bits sent from each syndrome buffer.
    Time sent_at;
  };

  void send_what_fits();
  void send_mini_gop(MiniGop mini_gop);
  /// Holds the frame for requests, and returns what goes with its mini-GOP.
  Bytes hold(CodedFrame& coded, SentFrame& held) const;
  void transmit(const Bytes& message);
  bool take_message();
  SentFrame& frame_asked_about(uint64_t ahead);
  void answer(SentFrame& held, const Bytes& message);
  bool take_request();
  bool take_entropy_request();
  bool take_acknowledgement();
  bool take_terms();
  bool take_instruction();
  bool take_ideal_lengths();

  std::function<void(ByteSpan)> send_;
  FileHeader header_;
  MessageReader reader_;
  Heartbeat heartbeat_;
  std::optional<Greeting> greeting_;
  int own_format_;
  int own_latency_;
  bool awaits_terms_ = false;
  Terms terms_;
  Time greeted_at_ = time_now();  // When this end sent its terms.
  double first_round_trip_ = 0;
  std::optional<CongestionControl> congestion_;
  RateInstruction instruction_;
  bool wants_key_ = false;
  uint64_t bytes_sent_ = 0;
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
