#pragma once

#include <optional>

#include "sequences/frame.h"

namespace wzvc {

/// Decides, frame by frame and with no look-ahead, where the mini-GOPs end.
class GopPlanner {
 public:
  /// A mini-GOP ends at `max_length` frames. With a `budget` it ends sooner: at a scene cut, or
  /// once the activity of its frames adds up to the budget.
  GopPlanner(int max_length, std::optional<double> budget)
      : max_length_(max_length), budget_(budget) {}

  /// Whether a mini-GOP ends with the previous frame, and with this one.
  struct Ends {
    bool previous = false;
    bool current = false;
    bool cut = false;  // This frame starts a new scene.
  };

  /// Call it for every frame but the first.
  Ends plan(const Plane& luma, const Plane& previous);
  /// Call it in place of plan() for a frame that is made a key frame.
  void restart() { spent_ = length_ = 0; }

 private:
  int max_length_;
  std::optional<double> budget_;
  int length_ = 0;
  double spent_ = 0;
  std::optional<double> last_activity_;
};

/// The mean absolute difference between two frames, on every fourth row.
double activity(const Plane& first, const Plane& second);

}  // namespace wzvc
