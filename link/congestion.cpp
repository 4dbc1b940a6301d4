#include "link/congestion.h"

#include <algorithm>
#include <cmath>

namespace wzvc {
namespace {

/// The least round trip of this many seconds is taken to have met no queue.
constexpr double kRoundTripMemory = 10;
constexpr double kRateMemory = 0.7;  // In seconds.
// Parts of the slack: a wait that lowers the rate, one that stops the frames, and one burst.
constexpr double kSlowingWait = 0.35;
constexpr double kStoppingWait = 0.55;
constexpr double kBurst = 0.6;
/// Without a queue the limit rises by at least this part each second, and at most by the second.
constexpr double kLeastGrowth = 0.03;
constexpr double kMostGrowth = 1;
constexpr double kNoLimit = 1e9;

}  // namespace

CongestionControl::CongestionControl(double latency, double round_trip)
    : latency_(latency), round_trips_({{time_now(), round_trip}}) {}

void CongestionControl::note_sent(uint64_t total_bytes) {
  under_way_.push_back({time_now(), 8 * static_cast<double>(total_bytes - total_bytes_)});
  total_bytes_ = total_bytes;
}

bool CongestionControl::note_receipt() {
  if (under_way_.empty()) return false;
  const Sent sent = under_way_.front();
  under_way_.pop_front();
  const double elapsed = seconds_since(sent.time);
  note_round_trip(elapsed);
  const double wait = elapsed - round_trip();
  const double interval = seconds_since(last_receipt_);
  last_receipt_ = time_now();
  // An outage says nothing about the rate after it.
  const bool is_outage = interval > 2 * latency_ && under_way_.size() > 1 && busy_ > 0;
  if (is_outage) return true;
  const double kept = std::exp(-std::min(interval, kRateMemory) / kRateMemory);
  bits_ = kept * bits_ + sent.bits;
  busy_ = kept * busy_ + std::min(wait, interval);
  elapsed_ = kept * elapsed_ + interval;
  const double rate = bits_ / std::max(busy_, 1e-6);
  if (wait > kSlowingWait * slack()) {
    limit_ = limit_ > 0 ? std::min(limit_, rate) : rate;
  } else if (limit_ > 0) {
    const double step = std::min(interval, 1.0);
    limit_ =
        std::clamp(rate, limit_ * (1 + kLeastGrowth * step), limit_ * (1 + kMostGrowth * step));
  }
  if (limit_ > kNoLimit) limit_ = 0;
  return true;
}

bool CongestionControl::is_congested() const {
  return !under_way_.empty() &&
         seconds_since(under_way_.front().time) - round_trip() > kStoppingWait * slack();
}

double CongestionControl::burst_bits() const {
  return limit_ * kBurst * slack();
}

double CongestionControl::slack() const {
  // If the latency cannot be met, a queue of a usual length is still better than no frames.
  return std::max({latency_ - round_trip() / 2, round_trip() / 2, 0.05});
}

void CongestionControl::note_round_trip(double seconds) {
  while (!round_trips_.empty() && round_trips_.back().seconds >= seconds) round_trips_.pop_back();
  round_trips_.push_back({time_now(), seconds});
  while (seconds_since(round_trips_.front().time) > kRoundTripMemory) round_trips_.pop_front();
}

}  // namespace wzvc
