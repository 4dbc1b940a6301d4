#pragma once

#include "codec/format/group.h"

namespace wzvc {

/// What a frame leaves of a mean budget of round trips to the frames that follow from it.
struct TripBalance {
  /// For the frames of its own group: their round trips after the first, over their even shares.
  float scale = 1;
  /// For the next group: round trips that were spent beyond the budget, and not yet saved.
  float debt = 0;
};

/// One frame's part of a mean budget. What it spends beyond that, or saves, goes to the frames that
/// are interpolated from it, since those wait for it anyway. So no thread's timing matters.
class TripBudget {
 public:
  TripBudget() = default;
  /// `earlier` is what `parent` left, the reference that was coded last. A `mean` of 0 is no limit.
  TripBudget(int mean, const Group& group, const FrameRecord& record, int64_t parent,
             const TripBalance& earlier);

  /// 0 for no limit.
  float trips() const { return mean_ > 0 ? 1 + scale_ * share_ : 0; }
  TripBalance after(int spent) const;

 private:
  int mean_ = 0;
  float share_ = 0;        // Of the round trips after each frame's first.
  float later_share_ = 0;  // That of all the frames that are interpolated from it.
  float scale_ = 1;
  float debt_ = 0;
};

}  // namespace wzvc
