#include "codec/decoder/requests/round_trip_budget.h"

#include <algorithm>
#include <cmath>

namespace wzvc {
namespace {

/// A frame far from its references has more bits, so a rate margin wastes more of them.
float weight(const FrameRecord& record) {
  return std::sqrt(static_cast<float>(record.number - record.references[0]));
}

}  // namespace

RoundTripBudget::RoundTripBudget(const BudgetSharing& sharing, int mean, const MiniGop& mini_gop,
                                 const FrameRecord& record, int64_t parent,
                                 const RoundTripBalance& earlier)
    : sharing_(sharing), mean_(mean) {
  const int64_t end = std::max(record.number, record.references.back());
  float total = 0;
  float later = 0;
  float count = 0;
  for (const CodedFrame& frame : mini_gop.frames) {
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
  if (parent >= mini_gop.first_number() || spare == 0) return;
  const float paid =
      std::min(earlier.debt * std::min(count / sharing.repayment_frames, 1.0F), spare);
  scale_ = 1 - paid / spare;
  debt_ = earlier.debt - paid;
}

RoundTripBalance RoundTripBudget::after(int spent) const {
  const float left = scale_ * (share_ + later_share_) - static_cast<float>(spent - 1);
  const float scale =
      later_share_ > 0 ? std::clamp(left / later_share_, 0.0F, sharing_.max_saved) : 0;
  const float debt = debt_ - left + scale * later_share_;
  return {scale, std::max(debt, -sharing_.max_saved * static_cast<float>(mean_))};
}

}  // namespace wzvc
