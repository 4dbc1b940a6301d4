#pragma once

#include <cstdint>
#include <optional>
#include <span>

/// The times at which a container shows its frames. All times here are in seconds.
namespace wzvc {

struct TimeBase {
  double tick = 0;
  /// Whether the clock may jump where recordings were joined, as in a transport stream.
  bool may_jump = false;

  /// Whether a step from one frame to the next is a join, and not time that passes.
  bool is_join(double step) const;
  /// Whether a step is `period`, but for the rounding of time stamps.
  bool matches(double step, double period) const;
};

struct PacketTime {
  std::optional<double> shown;
  std::optional<double> decoded;
  double duration = 0;  // 0 if unknown.
};

struct MeasuredRate {
  double rate = 0;
  bool variable = false;
};

/// Frames over duration, from packets in the order in which they are stored. None if they do not
/// tell. With `max_frames` above 0, only so many frames count.
std::optional<MeasuredRate> measure_rate(std::span<const PacketTime> packets, const TimeBase& base,
                                         int64_t max_frames = 0);

/// Makes one rising clock of the times of frames, in the order in which they are shown.
class FrameClock {
 public:
  /// A join, and a frame without a time or with that of the frame before, take `period`.
  FrameClock(TimeBase base, double period) : base_(base), period_(period) {}

  /// In microseconds from the first frame.
  int64_t advance(std::optional<double> time);
  /// Whether every step so far was the period.
  bool steady() const { return steady_; }

 private:
  TimeBase base_;
  double period_;
  std::optional<double> previous_;
  double elapsed_ = 0;   // Until `previous_`.
  int64_t repeats_ = 0;  // The frames since then that had no time of their own.
  int64_t timestamp_ = -1;
  bool steady_ = true;
};

}  // namespace wzvc
