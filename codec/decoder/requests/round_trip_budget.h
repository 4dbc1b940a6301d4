#pragma once

#include "codec/format/mini_gop.h"
#include "codec/revisions/request_policy.h"

namespace wzvc {

/// The surplus or deficit of round trips that a frame passes to the frames that refer to it.
struct RoundTripBalance {
  /// Within the mini-GOP: the factor on each frame's share of the spare round trips.
  float scale = 1;
  /// For the next mini-GOP: round trips spent beyond the budget and not yet recovered.
  float debt = 0;
};

/// One frame's share of a mean budget of round trips. Its surplus or deficit goes to the frames
/// that are interpolated from it. They wait for it anyway, so thread timing cannot change the
/// result.
class RoundTripBudget {
 public:
  RoundTripBudget() = default;
  /// `parent` is the reference that was coded last, and `earlier` is its balance. A `mean` of 0
  /// means no limit.
  RoundTripBudget(const BudgetSharing& sharing, int mean, const MiniGop& mini_gop,
                  const FrameRecord& record, int64_t parent, const RoundTripBalance& earlier);

  /// 0 for no limit.
  float trips() const { return mean_ > 0 ? 1 + scale_ * share_ : 0; }
  RoundTripBalance after(int spent) const;

 private:
  BudgetSharing sharing_;
  int mean_ = 0;
  float share_ = 0;        // Of the spare round trips: all but each frame's first.
  float later_share_ = 0;  // The total share of the frames interpolated from this one.
  float scale_ = 1;
  float debt_ = 0;
};

}  // namespace wzvc
