#include "codec/decoder/link_pacer.h"

#include <algorithm>
#include <bit>

#include "codec/format/index_request.h"

namespace wzvc {
namespace {

constexpr double kNewestWeight = 0.15;
/// The share of its time that a frame is meant to take. The rest absorbs the unlucky ones.
constexpr double kLoad = 0.92;
/// The share of the lateness that each frame makes up.
constexpr double kCatchUp = 0.15;
/// Waiting less than this share of the work would cost bits and save next to no time.
constexpr double kLeastWaiting = 0.25;
/// Each request also brings a plan and a search, which take about this share of a frame's work.
constexpr double kWorkPerTrip = 0.02;
/// In periods from its arrival. An unlucky frame may overrun its budget, but not past this.
constexpr double kDeadline = 2.25;
/// A bound above this would cost bits for its checks, and hardly ever bind.
constexpr double kLooseBound = 16;
/// Round trips past this many save few bits, so only half of those that fit are made.
constexpr double kFewTrips = 6;
constexpr double kLeastTrips = 1.25;
constexpr double kFirstTrips = 4;
constexpr double kAmpleTrips = 100;

void follow(std::optional<double>& mean, double value) {
  // One stall says little of the next frame.
  mean = mean ? *mean + kNewestWeight * (std::min(value, 3 * *mean + 1e-3) - *mean) : value;
}

}  // namespace

// Without an index code, the last request under a bound would take every syndrome whole.
LinkPacer::LinkPacer(const CodingHeader& header, bool frames_overlap)
    : period_(1 / header.video.rate.value()),
      frames_overlap_(frames_overlap),
      has_deadlines_(header.is_low_delay() && offers_index_code(header)) {}

void LinkPacer::note(const FrameReport& report) {
  const std::lock_guard lock(mutex_);
  follow(work_, report.seconds - report.waiting_seconds);
  if (report.requests > 0) follow(round_trip_, report.waiting_seconds / report.requests);
}

RecordedDecisions LinkPacer::decide(int length, double late) const {
  const std::lock_guard lock(mutex_);
  if (!round_trip_ || !work_) return {.quarter_trips = static_cast<int>(4 * kFirstTrips)};
  // The frames of one level wait side by side, so a group takes as long as one of each level.
  const int levels = 1 + static_cast<int>(std::bit_width(static_cast<unsigned>(length - 1)));
  const double time =
      (kLoad * period_ * length - kCatchUp * late) / (frames_overlap_ ? levels : length) - *work_;
  const double trip = std::max(*round_trip_ + kWorkPerTrip * *work_, 1e-6);
  const double trips = std::max(time, kLeastWaiting * *work_) / trip;
  RecordedDecisions decisions;
  if (trips >= kAmpleTrips) return decisions;
  decisions.quarter_trips =
      static_cast<int>(4 * std::max(std::min(trips, (trips + kFewTrips) / 2), kLeastTrips));
  const double most = std::max(kDeadline * period_ - late - *work_, kLeastWaiting * *work_) / trip;
  if (has_deadlines_ && most <= kLooseBound) {
    decisions.max_requests = std::max(static_cast<int>(most), 1);
  }
  return decisions;
}

}  // namespace wzvc
