#include "link/pacer.h"

#include <algorithm>
#include <bit>

#include "codec/entropy/entropy_request.h"

namespace wzvc {
namespace {

constexpr double kNewestWeight = 0.15;
/// The target fraction of a frame's time to use. The rest is headroom for slow frames.
constexpr double kLoad = 0.92;
/// The fraction of the accumulated delay that each frame recovers.
constexpr double kCatchUp = 0.15;
/// The least waiting time, as a fraction of the computing time. Less would cost bits and save
/// little.
constexpr double kLeastWaiting = 0.25;
/// Each request costs a plan and a decoding attempt: about this fraction of a frame's computing
/// time.
constexpr double kWorkPerTrip = 0.02;
/// In frame periods after arrival. A frame may overrun its budget, but not this deadline.
constexpr double kDeadline = 2.25;
/// A bound above this is rarely reached, and would still cost check bits.
constexpr double kLooseBound = 16;
/// Round trips beyond this many save few bits, so only half of the excess is used.
constexpr double kFewTrips = 6;
constexpr double kLeastTrips = 1.25;
constexpr double kFirstTrips = 4;
constexpr double kAmpleTrips = 100;

void update_mean(std::optional<double>& mean, double value) {
  // Clip outliers, because one stall does not predict the next frame.
  mean = mean ? *mean + kNewestWeight * (std::min(value, 3 * *mean + 1e-3) - *mean) : value;
}

}  // namespace

// Deadlines need entropy coding, or the last request under a bound would take full syndromes.
LinkPacer::LinkPacer(const CodingHeader& header, bool frames_overlap)
    : period_(1 / header.video.rate.value()),
      frames_overlap_(frames_overlap),
      has_deadlines_(header.is_low_delay() && offers_entropy_coding(header)) {}

void LinkPacer::note(const FrameReport& report) {
  const std::lock_guard lock(mutex_);
  update_mean(work_, report.seconds - report.waiting_seconds);
  if (report.requests > 0) update_mean(round_trip_, report.waiting_seconds / report.requests);
}

RecordedDecisions LinkPacer::decide(int length, double late) const {
  const std::lock_guard lock(mutex_);
  if (!round_trip_ || !work_) return {.quarter_trips = static_cast<int>(4 * kFirstTrips)};
  // The frames of a temporal layer wait in parallel, so a mini-GOP takes one frame's time per
  // layer.
  const int layers = 1 + static_cast<int>(std::bit_width(static_cast<unsigned>(length - 1)));
  const double time =
      (kLoad * period_ * length - kCatchUp * late) / (frames_overlap_ ? layers : length) - *work_;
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
