#pragma once

#include <deque>
#include <optional>

#include "support/timing.h"

namespace wzvc {

/// Tells from the decoder's receipts whether a queue is building up on the way to it, and how fast
/// that queue drains. Times are in seconds.
class CongestionControl {
 public:
  /// `round_trip` is a first measurement.
  CongestionControl(double latency, double round_trip);

  /// A mini-GOP has been sent. `total_bytes` counts all that was sent up to its end.
  void note_sent(uint64_t total_bytes);
  /// The oldest mini-GOP has arrived. False if none is under way.
  bool note_receipt();

  double round_trip() const { return round_trips_.front().seconds; }
  /// Whether another frame would only wait in the queue.
  bool is_congested() const;
  /// Whether the video fills most of the link, so that an answer often waits behind a frame.
  bool is_narrow() const { return limit_ > 0 && 2 * busy_ > elapsed_; }
  /// The rate that the link carries; 0 while it has set no limit.
  double kbps() const { return limit_ / 1000; }
  /// The most that can be sent at once within the latency; 0 for no limit.
  double burst_bits() const;

 private:
  struct Sent {
    Time time;
    double bits;  // Since the mini-GOP before.
  };
  struct RoundTrip {
    Time time;
    double seconds;
  };

  /// How long a frame may queue, if it is to be on time.
  double slack() const;
  void note_round_trip(double seconds);

  double latency_;
  std::deque<Sent> under_way_;
  uint64_t total_bytes_ = 0;
  std::deque<RoundTrip> round_trips_;  // The least of the recent ones, and the later least ones.
  Time last_receipt_ = time_now();
  // Decaying sums of the bits delivered, of the time that the link was busy with them, and of all
  // time.
  double bits_ = 0;
  double busy_ = 0;
  double elapsed_ = 0;
  double limit_ = 0;  // In bit/s.
};

}  // namespace wzvc
