#pragma once

#include <deque>
#include <functional>
#include <map>

#include "codec/format/group.h"
#include "codec/format/stored_frame.h"
#include "codec/link/protocol.h"

namespace wzvc {

/// What went out for one frame.
struct FrameCost {
  FrameRecord record;
  size_t bytes = 0;
  int requests = 0;
};

/// The encoder's side of the live protocol: holds a window of frames and answers requests about
/// them. It knows no socket, and serves one thread at a time.
class LinkSender {
 public:
  /// Greets at once. `send` is given each message.
  LinkSender(double timeout, std::function<void(ByteSpan)> send);

  /// Throws an Error at nonsense.
  void receive(ByteSpan bytes);
  /// Throws if the decoder has been silent for too long.
  void keep_alive();

  /// The newest format that both ends know, once the decoder has greeted.
  std::optional<int> format() const;
  /// Sends the header, of that format or an older one. Call it once, before add().
  void start(const FileHeader& header);
  /// Sends the group as soon as the window has room for it.
  void add(Group group);
  /// Says that no more groups will come.
  void end();

  bool has_unsent() const { return !unsent_.empty(); }
  /// Of the frames that were acknowledged since the last call, in display order.
  std::vector<FrameCost> take_costs() { return std::exchange(costs_, {}); }
  bool is_done() const { return done_; }

 private:
  struct HeldFrame {
    FrameCost cost;
    std::optional<StoredFrame> frame;  // If requests can be made of it.
    std::vector<size_t> sent;          // Bits of each segment.
  };

  void send_what_fits();
  void send_group(Group group);
  void transmit(const Bytes& message);
  bool take_message();
  HeldFrame& frame_asked_about(uint64_t ahead);
  void answer(HeldFrame& held, const Bytes& message);
  bool take_request();
  bool take_index_request();
  bool take_acknowledgement();

  std::function<void(ByteSpan)> send_;
  FileHeader header_;
  MessageReader reader_;
  Heartbeat heartbeat_;
  std::optional<Greeting> greeting_;
  std::deque<Group> unsent_;
  std::map<uint64_t, HeldFrame> held_;
  std::vector<FrameCost> costs_;
  uint64_t frames_sent_ = 0;
  uint64_t acknowledged_ = 0;
  bool ended_ = false;
  bool end_sent_ = false;
  bool done_ = false;
};

}  // namespace wzvc
