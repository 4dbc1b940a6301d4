#include "codec/encoder/peak_limit.h"

#include <algorithm>
#include <cmath>

namespace wzvc {
namespace {

/// Each later frame is left this part of an equal share.
constexpr double kReserve = 0.4;
/// Above this rate, a frame's share is counted as at this rate, which bounds the work.
constexpr double kMostFps = 1000;

}  // namespace

PeakLimit::PeakLimit(double kbps, double fps)
    : cap_(1000 * kbps * std::min(kMostFps / fps, 1.0)),
      window_(static_cast<int64_t>(std::ceil(std::min(fps, kMostFps)))) {}

double PeakLimit::overshoot(std::span<const FrameBits> next) const {
  const double reserve = kReserve * cap_ / static_cast<double>(window_);
  const int64_t last = std::ranges::max(next, {}, &FrameBits::place).place;
  double worst = 0;
  for (const FrameBits& frame : next) {
    for (int64_t end = frame.place; end < frame.place + window_; ++end) {
      double room = cap_ - reserve * static_cast<double>(std::max<int64_t>(end - last, 0));
      for (auto old = bits_.upper_bound(end - window_); old != bits_.end(); ++old)
        room -= old->second;
      double wanted = 0;
      for (const auto& [place, bits] : next) {
        if (place <= end && place > end - window_) wanted += bits;
      }
      // An earlier frame may have cost more than its estimate.
      worst = std::max(worst, wanted / std::max(room, reserve));
    }
  }
  return worst;
}

void PeakLimit::note(const FrameBits& frame) {
  bits_[frame.place] = frame.bits;
  bits_.erase(bits_.begin(), bits_.upper_bound(bits_.rbegin()->first - window_));
}

}  // namespace wzvc
