#pragma once

#include <algorithm>
#include <deque>

#include "support/timing.h"

namespace wzvc {

/// Keeps the bytes sent in any one second under a cap.
class RateWindow {
 public:
  explicit RateWindow(size_t cap) : room_(cap) {}

  /// How many bytes may be sent now.
  size_t room() {
    for (; !sent_.empty() && sent_.front().counts_until <= time_now(); sent_.pop_front())
      room_ += sent_.front().bytes;
    return room_;
  }
  /// When room() next grows. Something must have been sent within the last second.
  Time next_room() const { return sent_.front().counts_until; }
  /// `bytes` must not be more than room().
  void note_sent(size_t bytes) {
    room_ -= bytes;
    sent_.push_back({seconds_after(time_now(), 1), bytes});
  }

 private:
  struct Sent {
    Time counts_until;
    size_t bytes;
  };

  size_t room_;
  std::deque<Sent> sent_;
};

}  // namespace wzvc
