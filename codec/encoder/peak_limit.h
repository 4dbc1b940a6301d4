#pragma once

#include <cstdint>
#include <map>
#include <span>

namespace wzvc {

/// Says whether frames fit under a cap on the bits of every second. Frames are counted by their
/// places in the source, so a dropped frame has a place and no bits.
class PeakLimit {
 public:
  PeakLimit(double kbps, double fps);

  struct FrameBits {
    int64_t place = 0;
    double bits = 0;
  };

  /// The factor by which the next frames must shrink; at most 1 if they fit. They must leave some
  /// bits for each frame after them.
  double overshoot(std::span<const FrameBits> next) const;
  /// Adds a frame, or corrects its bits.
  void note(const FrameBits& frame);

 private:
  double cap_;                      // In bits.
  int64_t window_;                  // The most frames in a second.
  std::map<int64_t, double> bits_;  // Of the last second's frames, by place.
};

}  // namespace wzvc
