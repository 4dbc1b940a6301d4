#pragma once

#include <cmath>
#include <optional>
#include <utility>

#include "codec/format/mini_gop.h"

/// A frame's *place* is its number in the source, which also counts the frames that were dropped or
/// that no decoder received. Its time is its time stamp, or else follows from its place.
namespace wzvc {

inline double source_seconds(Ratio rate, int64_t place, std::optional<int64_t> timestamp) {
  return timestamp ? static_cast<double>(*timestamp) / 1e6
                   : static_cast<double>(place) / rate.value();
}

/// Only a key frame's record tells its place.
inline int64_t place_of_key(const FrameRecord& record) {
  return record.number + record.dropped_so_far;
}

/// Times that differ by less than this many seconds count as equal.
inline constexpr double kTimeTolerance = 0.0005;

/// Says where a recording is split: at the first frame at or after each multiple of a duration.
class SegmentClock {
 public:
  /// With 0 `milliseconds` it never splits.
  SegmentClock(Ratio rate, int64_t milliseconds) : rate_(rate), milliseconds_(milliseconds) {}

  /// Call it for the first frame, and for each later one at which a segment could start.
  bool starts_segment(int64_t place, std::optional<int64_t> timestamp) {
    if (milliseconds_ == 0) return false;
    const double seconds = source_seconds(rate_, place, timestamp);
    if (!first_) first_ = seconds;
    const double segment = std::floor((seconds - *first_ + kTimeTolerance) * 1000 /
                                      static_cast<double>(milliseconds_));
    return std::exchange(segment_, segment) != segment;
  }

 private:
  Ratio rate_;
  int64_t milliseconds_;
  std::optional<double> first_;
  double segment_ = 0;
};

}  // namespace wzvc
