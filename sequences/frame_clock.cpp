#include "sequences/frame_clock.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace wzvc {
namespace {

// As in FFmpeg's programs.
constexpr double kLongestStepBetweenJoins = 10;
// No recording waits a year for a frame, and the sum of steps must fit in microseconds.
constexpr double kLongestStep = 3e7;
constexpr double kLongestClock = 9e12;

struct Step {
  double length = 0;
  /// A stream that breaks off may lack the B frames between its last pictures.
  bool may_hide_frames = false;
};

/// Adds the steps of packets that have no join among them.
void add_steps(std::span<const PacketTime> packets, bool by_shown, std::vector<Step>& steps) {
  std::vector<double> times;
  for (const PacketTime& packet : packets)
    times.push_back(by_shown ? *packet.shown : *packet.decoded);
  const bool reordered = !std::ranges::is_sorted(times);
  std::ranges::sort(times);
  const double all_seen_until = packets.back().decoded.value_or(times.back());
  // Frames with the same time stamp share the time until the next one.
  for (size_t first = 0, i = 1; i < times.size(); ++i) {
    if (times[i] == times[first]) continue;
    const size_t frames = i - first;
    steps.insert(steps.end(), frames,
                 {(times[i] - times[first]) / static_cast<double>(frames),
                  reordered && times[i] > all_seen_until});
    first = i;
  }
}

std::vector<Step> steps_of(std::span<const PacketTime> packets, const TimeBase& base) {
  const bool by_shown =
      std::ranges::all_of(packets, [](const PacketTime& p) { return p.shown.has_value(); });
  const bool decoded =
      std::ranges::all_of(packets, [](const PacketTime& p) { return p.decoded.has_value(); });
  std::vector<Step> steps;
  if (packets.empty() || (!by_shown && !decoded)) return steps;
  size_t start = 0;
  std::optional<double> previous;
  for (size_t i = 0; i < packets.size(); ++i) {
    const std::optional<double> time = packets[i].decoded;
    if (!time) continue;
    if (previous && base.is_join(*time - *previous)) {
      add_steps(packets.subspan(start, i - start), by_shown, steps);
      start = i;
    }
    previous = time;
  }
  add_steps(packets.subspan(start), by_shown, steps);
  return steps;
}

double sum_of(const std::vector<Step>& steps) {
  return std::accumulate(steps.begin(), steps.end(), 0.0,
                         [](double sum, const Step& step) { return sum + step.length; });
}

}  // namespace

bool TimeBase::is_join(double step) const {
  return step < 0 || step > (may_jump ? kLongestStepBetweenJoins : kLongestStep);
}

bool TimeBase::matches(double step, double period) const {
  // Matroska and FLV round to milliseconds, and that stays when they are copied to a finer clock.
  return std::abs(step - period) <= std::min(1.1 * std::max(tick, 1e-3), period / 3);
}

std::optional<MeasuredRate> measure_rate(std::span<const PacketTime> packets, const TimeBase& base,
                                         int64_t max_frames) {
  std::vector<Step> steps = steps_of(packets, base);
  if (steps.empty()) return {};
  const bool shortened = max_frames > 0 && std::ssize(steps) >= max_frames;
  if (shortened) steps.resize(max_frames);

  std::vector<Step> sure = steps;
  std::erase_if(sure, [](const Step& step) { return step.may_hide_frames; });
  if (sure.empty()) return {};
  const double period = sum_of(sure) / static_cast<double>(sure.size());
  const bool steady = std::ranges::all_of(steps, [&](const Step& step) {
    constexpr double kMostBFrames = 16;
    const double frames = step.may_hide_frames
                              ? std::clamp(std::round(step.length / period), 1.0, kMostBFrames + 1)
                              : 1;
    return base.matches(step.length / frames, period);
  });
  if (steady) return MeasuredRate{1 / period, false};

  // The last frame has no step after it.
  const double last = shortened ? 0 : packets.back().duration;
  const auto frames = static_cast<double>(steps.size() + (last > 0 ? 1 : 0));
  return MeasuredRate{frames / (sum_of(steps) + last), true};
}

int64_t FrameClock::advance(std::optional<double> time) {
  if (previous_ && (!time || time == previous_)) {
    ++repeats_;
  } else {
    const auto frames = static_cast<double>(1 + std::exchange(repeats_, 0));
    double step = frames * period_;
    if (previous_ && !base_.is_join(*time - *previous_)) step = *time - *previous_;
    previous_ = time;
    if (timestamp_ >= 0) elapsed_ += step;
    steady_ = steady_ && base_.matches(step / frames, period_);
  }
  const double shown = std::min(elapsed_ + static_cast<double>(repeats_) * period_, kLongestClock);
  timestamp_ = std::max<int64_t>(timestamp_ + 1, std::llround(shown * 1e6));
  return timestamp_;
}

}  // namespace wzvc
