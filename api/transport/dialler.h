#pragma once

#include <atomic>
#include <future>

#include "api/transport/connection.h"
#include "support/timing.h"

namespace wzvc {

/// Dials one address again and again, with longer and longer pauses. It dials on a thread, so that
/// the caller can go on reading its camera.
class Dialler : public PeerSource {
 public:
  /// `timeout` is for each attempt, in seconds. `notice` is told why one failed, unless the one
  /// before failed for the same reason.
  Dialler(Address address, LinkKey key, double timeout,
          std::function<void(const std::string&)> notice);
  ~Dialler() override { is_cancelled_ = true; }
  Dialler(const Dialler&) = delete;
  Dialler& operator=(const Dialler&) = delete;

  std::unique_ptr<Connection> accept(std::chrono::milliseconds wait) override;
  bool has_many_peers() const override { return false; }
  void forget_failures() override { pause_ = 0; }

 private:
  Address address_;
  LinkKey key_;
  double timeout_;
  std::function<void(const std::string&)> notice_;
  std::string last_failure_;
  double pause_ = 0;  // In seconds, from the end of the last attempt.
  Time last_attempt_ = time_now();
  std::atomic<bool> is_cancelled_ = false;
  std::future<std::unique_ptr<Connection>> attempt_;  // Last, so that it is waited for first.
};

}  // namespace wzvc
