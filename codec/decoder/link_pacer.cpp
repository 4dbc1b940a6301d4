#include "codec/decoder/link_pacer.h"

#include <algorithm>
#include <bit>

namespace wzvc {
namespace {

constexpr double kNewestWeight = 0.15;
/// The share of its time that a frame is meant to take. The rest absorbs the unlucky ones.
constexpr double kLoad = 0.92;
/// The share of the lateness that each frame makes up.
constexpr double kCatchUp = 0.15;
/// Waiting less than this share of the work would cost bits and save next to no time.
constexpr double kLeastWaiting = 0.25;
constexpr double kLeastTrips = 1.25;
constexpr double kFirstTrips = 4;
constexpr double kAmpleTrips = 100;

void follow(std::optional<double>& mean, double value) {
  // One stall says little of the next frame.
  mean = mean ? *mean + kNewestWeight * (std::min(value, 3 * *mean + 1e-3) - *mean) : value;
}

}  // namespace

void LinkPacer::note(const FrameReport& report) {
  const std::lock_guard lock(mutex_);
  follow(work_, report.seconds - report.waiting_seconds);
  if (report.requests > 0) follow(round_trip_, report.waiting_seconds / report.requests);
}

int LinkPacer::quarter_trips(int length, double late) const {
  const std::lock_guard lock(mutex_);
  double trips = kFirstTrips;
  if (round_trip_ && work_) {
    // The frames of one level wait side by side, so a group takes as long as one of each level.
    const int levels = 1 + static_cast<int>(std::bit_width(static_cast<unsigned>(length - 1)));
    const double time =
        (kLoad * period_ * length - kCatchUp * late) / (frames_overlap_ ? levels : length) - *work_;
    trips = std::max(time, kLeastWaiting * *work_) / std::max(*round_trip_, 1e-6);
  }
  return trips >= kAmpleTrips ? 0 : static_cast<int>(4 * std::max(trips, kLeastTrips));
}

}  // namespace wzvc
