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
  /// `on_failure`, if given, is called from another thread as soon as the link fails.
  LiveServer(std::unique_ptr<Connection> connection, double timeout,
             std::function<void(const std::string&)> on_failure = {});
  ~LiveServer();
  LiveServer(const LiveServer&) = delete;
  LiveServer& operator=(const LiveServer&) = delete;

  /// Waits for the decoder's greeting, and returns the newest format that both ends know. Throws an
  /// Error if the link has failed.
  int wait_for_greeting();
  /// Sends the header, of that format or an older one. Call it once, before send().
  void start(const FileHeader& header);
  /// Waits while the decoder is a window behind. Throws likewise.
  void send(Group group);
  /// Says that no more groups will come.
  void end();
  /// Ends, and waits until the decoder has everything. Throws likewise.
  void finish();

  const Connection& connection() const { return *connection_; }

 private:
  struct HeldFrame {
    StoredFrame frame;
    std::vector<size_t> sent;  // Bits of each segment.
  };

  void transmit(Bytes message);
  bool take_message();
  bool take_request();
  bool take_acknowledgement();

  std::unique_ptr<Connection> connection_;
  FileHeader header_;
  std::mutex mutex_;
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
};

}  // namespace wzvc
