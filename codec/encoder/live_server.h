#pragma once

#include <condition_variable>
#include <map>
#include <mutex>

#include "codec/format/group.h"
#include "codec/format/header.h"
#include "codec/link/connection.h"
#include "codec/link/protocol.h"

namespace wzvc {

/// The encoder's end of a live link: holds a window of frames and answers requests about them.
class LiveServer {
 public:
  /// `on_failure`, if given, is called from another thread as soon as the link fails.
  LiveServer(std::unique_ptr<Connection> connection, const CodingHeader& header, double timeout,
             std::function<void(const std::string&)> on_failure = {});
  ~LiveServer();
  LiveServer(const LiveServer&) = delete;
  LiveServer& operator=(const LiveServer&) = delete;

  /// Waits while the decoder is a window behind. Throws an Error if the link has failed.
  void send(Group group);
  /// Waits until the decoder has everything. Throws likewise.
  void finish();

  const Connection& connection() const { return *connection_; }

 private:
  struct HeldFrame {
    StoredFrame frame;
    std::vector<size_t> sent;  // Bits of each string.
  };

  void transmit(Bytes message);
  bool take_message();
  bool take_request();
  bool take_acknowledgement();

  std::unique_ptr<Connection> connection_;
  int window_;
  bool feedback_;
  std::mutex mutex_;
  std::condition_variable changed_;
  MessageReader reader_;
  Heartbeat heartbeat_;
  std::map<uint64_t, HeldFrame> held_;
  uint64_t frames_sent_ = 0;
  uint64_t acknowledged_ = 0;
  bool greeted_ = false;
  bool end_sent_ = false;
  bool done_ = false;
  std::optional<std::string> failure_;
};

}  // namespace wzvc
