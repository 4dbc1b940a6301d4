#pragma once

#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>

#include "api/transport/connection.h"

namespace wzvc {

/// The port of a decoder that listens. It has one camera at a time, and keeps listening meanwhile:
/// a camera that dials again takes the place of a connection that has fallen silent. A peer counts
/// only once it has greeted, so one that lacks the key disturbs nothing.
class CameraPort {
 public:
  /// `notice` is told of the peers that are turned away, on another thread.
  CameraPort(std::unique_ptr<Listener> listener, double timeout,
             std::function<void(const std::string&)> notice);
  ~CameraPort();
  CameraPort(const CameraPort&) = delete;
  CameraPort& operator=(const CameraPort&) = delete;

  /// Waits for a camera, which has not been started. Null once `goes_on` says no.
  std::unique_ptr<Connection> next(const GoesOn& goes_on);

 private:
  struct PeerState;
  class Peer;

  void listen();
  /// Returns whether the peer has left the list of those that wait.
  bool sort_out(std::unique_ptr<Peer>& peer);

  std::unique_ptr<Listener> listener_;
  double timeout_;
  std::function<void(const std::string&)> notice_;
  std::shared_ptr<PeerState> camera_;  // The last that was let in.
  std::mutex mutex_;
  std::condition_variable changed_;
  std::unique_ptr<Connection> ready_;
  std::exception_ptr error_;
  bool is_closing_ = false;
  std::jthread thread_;
};

}  // namespace wzvc
