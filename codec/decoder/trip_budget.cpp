#include "codec/decoder/trip_budget.h"

#include <algorithm>
#include <cmath>

namespace wzvc {
namespace {

/// A debt is paid back over about so many frames.
constexpr float kPayingFrames = 8;
/// Savings are kept up to this many frames' budget, and a frame takes at most so many shares.
constexpr float kMostSaved = 4;

/// A frame far from its references has more bits, and so more to lose by asking generously.
float weight(const FrameRecord& record) {
  return std::sqrt(static_cast<float>(record.number - record.references[0]));
}

}  // namespace

TripBudget::TripBudget(int mean, const Group& group, const FrameRecord& record, int64_t parent,
                       const TripBalance& earlier)
    : mean_(mean) {
  const int64_t end = std::max(record.number, record.references.back());
  float total = 0;
  float later = 0;
  float count = 0;
  for (const CodedFrame& frame : group.frames) {
    const FrameRecord& other = frame.record;
    if (other.kind == FrameKind::kKey) continue;
    total += weight(other);
    ++count;
    if (other.number > record.references[0] && other.number < end && other.number != record.number)
      later += weight(other);
  }
  const float spare = count * static_cast<float>(std::max(mean - 1, 0));
  share_ = spare * weight(record) / total;
  later_share_ = spare * later / total;
  scale_ = earlier.scale;
  if (parent >= group.first_number() || spare == 0) return;
  const float paid = std::min(earlier.debt * std::min(count / kPayingFrames, 1.0F), spare);
  scale_ = 1 - paid / spare;
  debt_ = earlier.debt - paid;
}

TripBalance TripBudget::after(int spent) const {
  const float left = scale_ * (share_ + later_share_) - static_cast<float>(spent - 1);
  const float scale = later_share_ > 0 ? std::clamp(left / later_share_, 0.0F, kMostSaved) : 0;
  const float debt = debt_ - left + scale * later_share_;
  return {scale, std::max(debt, -kMostSaved * static_cast<float>(mean_))};
}

}  // namespace wzvc
