#include "link/pacer.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "codec/entropy/entropy_request.h"

namespace wzvc {
namespace {

constexpr double kNewestWeight = 0.15;
/// The target fraction of a frame's time to use. The rest is headroom for slow frames.
constexpr double kLoad = 0.92;
/// The fraction of the accumulated delay that each frame recovers.
constexpr double kCatchUp = 0.15;
/// Without a latency, the least waiting time, as a fraction of the computing time. Less would cost
/// bits and save little.
constexpr double kLeastWaiting = 0.25;
/// Each request costs a plan and a decoding attempt: about this fraction of a frame's computing
/// time.
constexpr double kWorkPerTrip = 0.02;
/// Syndromes take about this many times the work of entropy-coded indices.
constexpr double kWorkOfSyndromes = 2;
/// Without a latency, a frame's deadline is this many frame periods after its arrival, or this many
/// round trips if that is later.
constexpr double kDeadlinePeriods = 2.25;
constexpr double kDeadlineTrips = 5;
/// The fraction of a latency that is planned with. The rest is for the encoder and the post-filter.
constexpr double kUsedLatency = 0.9;
/// A bound above this is rarely reached, and would still cost check bits.
constexpr double kLooseBound = 16;
/// Round trips beyond this many save few bits, so only half of the excess is used.
constexpr double kFewTrips = 6;
constexpr double kLeastTrips = 1.25;
constexpr double kFirstTrips = 4;
constexpr double kAmpleTrips = 100;
/// A link whose round trip is shorter than this, in seconds, is within one machine or one room.
constexpr double kLocalRoundTrip = 0.002;

/// With more round trips than this, initial bits waste more than their free round trip saves.
constexpr double kMostTripsForInitialBits = 6;
/// With fewer than these, entropy coding costs less: for a frame with initial bits, for one
/// without, and for one that must end with a request.
constexpr double kLeastTripsForInitialBits = 0.12;
constexpr double kLeastTripsOnRequest = 1.5;
constexpr double kLeastTripsForLowBands = 3.5;
/// Initial bits need time for this many round trips before the deadline, in case they fall short.
constexpr double kTripsInReserve = 1.5;
/// With one round trip for each frame, a round trip is worth about this part of a frame's bits.
constexpr double kLambdaAtOneTrip = 0.25;
/// Its worth grows with this power as round trips become rarer.
constexpr double kLambdaPower = 1.3;
constexpr double kMeanOverMostTrips = 0.3;
constexpr double kLeastBoundAfterInitialBits = 3;
constexpr double kCorrectionRate = 0.1;

/// A frame that is shorter than this when entropy coded gains nothing from syndromes.
constexpr size_t kLeastBitsForSyndromes = 1500;
constexpr int64_t kLongestUnreported = 8;  // In frames.

void update_mean(std::optional<double>& mean, double value) {
  // Clip outliers, because one stall does not predict the next frame.
  mean = mean ? *mean + kNewestWeight * (std::min(value, 3 * *mean + 1e-3) - *mean) : value;
}

}  // namespace

// Deadlines need entropy coding, or the last request under a bound would take full syndromes.
LinkPacer::LinkPacer(const FileHeader& header, const PacerSetup& setup, PacedLink& link)
    : setup_(setup),
      link_(&link),
      period_(1 / header.coding.video.rate.value()),
      is_low_delay_(header.coding.is_low_delay()),
      has_feedback_(header.coding.feedback),
      has_deadlines_((is_low_delay_ || setup.latency > 0) && offers_entropy_coding(header.coding)),
      may_skip_model_(setup.latency > 0 && header.format >= 3 &&
                      header.coding.has_integer_references()) {}

RecordedDecisions LinkPacer::decide(const FrameRecord& record, int length, double late) {
  const std::lock_guard lock(mutex_);
  round_trip_ = link_->round_trip();
  length_ = length;
  late_ = overdue_ = late;
  // The frames of a file come faster than they are shown, and are not late while they wait.
  const Time start = seconds_after(time_now(), -period_ * static_cast<double>(record.number));
  if (!start_) start_ = start;
  if (setup_.latency == 0) overdue_ = std::clamp(seconds_between(*start_, start), 0.0, late);

  if (record.entropy_coded || !has_feedback_) {
    // If the link alone takes longer than the latency, poorer pictures would gain nothing.
    const double left = std::max(time_to_deadline(), 2 * period_) - late;
    return {.skips_model = may_skip_model_ && left < (steps() + 0.5) * entropy_work_.value_or(0)};
  }
  if (!setup_.limits_requests || is_local()) return {};
  if (record.has_initial_bits) {
    // The last request under a bound is costly, and so rare that it may overrun the deadline.
    const double most = std::max(most_trips(overdue_) + 0.5, kLeastBoundAfterInitialBits);
    return {.max_requests = most > kLooseBound ? 0 : static_cast<int>(most),
            .lambda_class = bit_class(lambda())};
  }
  const double trips = syndrome_work_ ? mean_trips() : std::min(mean_trips(), kFirstTrips);
  RecordedDecisions decisions;
  if (trips >= kAmpleTrips) return decisions;
  decisions.quarter_trips =
      static_cast<int>(4 * std::max(std::min(trips, (trips + kFewTrips) / 2), kLeastTrips));
  const double most = most_trips(overdue_);
  if (has_deadlines_ && most <= kLooseBound)
    decisions.max_requests = std::max(static_cast<int>(most), 1);
  return decisions;
}

bool LinkPacer::wants_code_blocks(const FrameRecord& record, const FrameReport& report) {
  const std::lock_guard lock(mutex_);
  if (!setup_.limits_requests || instruction().mode != RateInstruction::Mode::kInitialBits)
    return false;
  if (report.skips_model || report.bits.indices < kLeastBitsForSyndromes || late_ > work())
    return false;
  // The longer entropy coding has won, the less often it is questioned.
  const int64_t interval =
      std::min(1 + (record.number - last_with_syndromes_) / 8, kLongestUnreported);
  return record.number - last_reported_ >= interval;
}

void LinkPacer::note(const FrameRecord& record, const FrameReport& report) {
  const std::lock_guard lock(mutex_);
  const double seconds = report.seconds - report.waiting_seconds;
  if (report.skips_model) {
    // The decoder may have more time by now, and would otherwise never find out.
    if (entropy_work_) *entropy_work_ *= 0.98;
  } else if (record.entropy_coded || !has_feedback_) {
    update_mean(entropy_work_, seconds);
    update_mean(syndrome_work_, kWorkOfSyndromes * seconds);
  } else {
    update_mean(syndrome_work_, seconds);
  }
  if (!has_feedback_ || !setup_.limits_requests) return;
  round_trip_ = link_->round_trip();
  update_mean(frame_bits_, static_cast<double>(report.bits.total()));
  if (!record.entropy_coded) last_with_syndromes_ = record.number;
  const bool uses_initial_bits = instruction().mode == RateInstruction::Mode::kInitialBits;
  if (uses_initial_bits && !report.code_block_reports.empty()) {
    last_reported_ = record.number;
    Bytes classes;
    for (const CodeBlockReport& code_block : report.code_block_reports)
      classes.push_back(bit_class(code_block.ideal_bits));
    link_->report_ideal_lengths(record.number, classes);
  }
  if (uses_initial_bits) {
    // Round trips come in bursts, so their mean must stay far below what the deadline allows.
    const double trips =
        std::clamp(mean_trips(), 0.0, kMeanOverMostTrips * std::max(most_trips(0) - 1, 0.1));
    lambda_correction_ += kCorrectionRate * (report.requests - trips) / (trips + 0.5);
    lambda_correction_ = std::clamp(lambda_correction_, -1.0, 2.5);
  }
  link_->instruct(instruction());
}

/// The frames of a temporal layer wait in parallel, so a mini-GOP takes one frame's time per layer.
int LinkPacer::steps() const {
  return setup_.frames_overlap
             ? 1 + static_cast<int>(std::bit_width(static_cast<unsigned>(length_ - 1)))
             : length_;
}

double LinkPacer::trip_seconds() const {
  return std::max(round_trip_ + kWorkPerTrip * work(), 1e-6);
}

double LinkPacer::mean_trips() const {
  const double spare = kLoad * period_ * length_ / steps() - work();
  // Delay that does not count against a deadline is recovered with at most half of the spare time.
  const double recovered =
      std::max(kCatchUp * overdue_ / steps(), std::min(kCatchUp * late_ / steps(), spare / 2));
  const double least = setup_.latency > 0 ? 0 : kLeastWaiting * work();
  return std::max(spare - recovered, least) / trip_seconds();
}

double LinkPacer::time_to_deadline() const {
  if (setup_.latency == 0)
    return std::max(kDeadlinePeriods * period_, kDeadlineTrips * round_trip_);
  // The first frame of a mini-GOP has waited at the encoder for the last.
  return kUsedLatency * setup_.latency - round_trip_ / 2 - period_ * (length_ - 1);
}

double LinkPacer::most_trips(double late) const {
  const double least = setup_.latency > 0 ? 0 : kLeastWaiting * work();
  return std::max((time_to_deadline() - late) / steps() - work(), least) / trip_seconds();
}

/// There, the round trips of video that is not shown at once cost no time worth saving.
bool LinkPacer::is_local() const {
  return !is_low_delay_ && setup_.latency == 0 && round_trip_ < kLocalRoundTrip;
}

double LinkPacer::lambda() const {
  const double trips = std::max(mean_trips(), kLeastTripsForInitialBits);
  return frame_bits_.value_or(0) * kLambdaAtOneTrip / std::pow(trips, kLambdaPower) *
         std::exp(lambda_correction_);
}

RateInstruction LinkPacer::instruction() const {
  using enum RateInstruction::Mode;
  if (is_local()) return {kOnRequest};
  const double most = has_deadlines_ ? most_trips(overdue_) : INFINITY;
  const double trips = std::min(mean_trips(), most);
  if (setup_.takes_low_bands_only)
    return {trips < kLeastTripsForLowBands ? kEntropyCoded : kOnRequest};
  if (!is_low_delay_ || !setup_.takes_initial_bits)
    return {trips < kLeastTripsOnRequest ? kEntropyCoded : kOnRequest};
  if (trips > kMostTripsForInitialBits) return {kOnRequest};
  if (trips < kLeastTripsForInitialBits || most < kTripsInReserve) return {kEntropyCoded};
  return {kInitialBits, std::max(bit_class(lambda()), 1)};
}

}  // namespace wzvc
