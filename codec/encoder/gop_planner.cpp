#include "codec/encoder/gop_planner.h"

#include <cstdlib>

namespace wzvc {
namespace {

constexpr int kRowStep = 4;
// A cut is a large change that is also a sudden one; fast motion builds up over frames.
constexpr double kCutActivity = 20;
constexpr double kCutJump = 3;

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

bool GopPlanner::is_key(const Plane& luma, const Plane& previous) {
  bool key = ++length_ >= max_length_;
  if (budget_) {
    const double now = activity(luma, previous);
    const bool cut = now > kCutActivity && now > kCutJump * last_activity_.value_or(now);
    last_activity_ = now;
    spent_ += now;
    key = key || cut || (length_ > 1 && spent_ >= *budget_);
  }
  if (key) {
    length_ = 0;
    spent_ = 0;
  }
  return key;
}

}  // namespace wzvc
