#include "codec/encoder/gop_planner.h"

#include <algorithm>
#include <cstdlib>

namespace wzvc {
namespace {

constexpr int kRowStep = 4;
// A cut is a large change that is also a sudden one; fast motion builds up over frames.
constexpr double kCutActivity = 20;
constexpr double kCutJump = 3;
// Motion has started or stopped when the activity differs this much from the mean of a mini-GOP
// that has at least kSettledLength frames.
constexpr double kChangeFactor = 1.7;
constexpr double kChangeFloor = 0.5;
constexpr int kSettledLength = 12;

}  // namespace

double activity(const Plane& first, const Plane& second) {
  int64_t sum = 0;
  int64_t count = 0;
  for (int y = kRowStep / 2; y < first.height; y += kRowStep) {
    const uint8_t* a = first.row(y);
    const uint8_t* b = second.row(y);
    int row_sum = 0;  // In this form compilers use the sum-of-differences instruction.
    for (int x = 0; x < first.width; ++x) row_sum += std::abs(a[x] - b[x]);
    sum += row_sum;
    count += first.width;
  }
  return count == 0 ? 0 : static_cast<double>(sum) / static_cast<double>(count);
}

GopPlanner::Ends GopPlanner::plan(const Plane& luma, const Plane& previous) {
  Ends ends;
  if (budget_) {
    const double now = activity(luma, previous);
    ends.cut = now > kCutActivity && now > kCutJump * last_activity_.value_or(now);
    last_activity_ = now;
    // Every frame of a mini-GOP is predicted from both of its ends. An object that appears in the
    // last frames, or leaves in the first, would spoil the zero-motion prediction of all the
    // others.
    const double usual = spent_ / std::max(length_, 1);
    const bool has_changed =
        length_ >= kSettledLength &&
        std::max(now, usual) > kChangeFactor * std::min(now, usual) + kChangeFloor;
    ends.previous = length_ > 0 && (ends.cut || has_changed);
    if (ends.previous) spent_ = length_ = 0;
    spent_ += now;
    ends.current = ends.cut || (length_ > 0 && spent_ >= *budget_);
  }
  ends.current = ++length_ >= max_length_ || ends.current;
  if (ends.current) spent_ = length_ = 0;
  return ends;
}

}  // namespace wzvc
