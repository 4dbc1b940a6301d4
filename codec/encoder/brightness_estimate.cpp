#include "codec/encoder/brightness_estimate.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace wzvc {
namespace {

/// Two parameters need few samples, and this runs for every frame.
constexpr size_t kSamples = 192;
/// Chance gives a balance of about the square root of kSamples.
constexpr int kLeastBalance = 48;
constexpr int kFits = 4;
/// An integer DC value is this many times the orthonormal one.
constexpr float kDcScale = 4;

struct Pair {
  int reference;
  int frame;
};

/// frame = slope * reference + intercept
struct Line {
  double slope = 1;
  double intercept = 0;

  double error(const Pair& pair) const { return pair.frame - slope * pair.reference - intercept; }
};

/// The mean squared error. A block with an error above `cap` has probably moved, so it counts only
/// as much as one at the cap.
double capped_error(std::span<const Pair> pairs, const Line& line, double cap) {
  double sum = 0;
  for (const Pair& pair : pairs) sum += std::min(line.error(pair) * line.error(pair), cap * cap);
  return sum / static_cast<double>(pairs.size());
}

/// Fits a line to the pairs that lie within `limit` of `last`. Its slope is the ratio of the
/// standard deviations. A least-squares slope would fall wherever motion lowers the correlation.
Line refit(std::span<const Pair> pairs, const Line& last, double limit) {
  int64_t count = 0;
  std::array<int64_t, 2> sums = {};
  std::array<int64_t, 2> squares = {};
  for (const Pair& pair : pairs) {
    const int64_t is_near = std::abs(last.error(pair)) <= limit ? 1 : 0;
    count += is_near;
    sums[0] += is_near * pair.reference;
    sums[1] += is_near * pair.frame;
    squares[0] += is_near * pair.reference * pair.reference;
    squares[1] += is_near * pair.frame * pair.frame;
  }
  if (count == 0) return last;
  // The added variance of about one grey level keeps the slope of a flat picture at 1.
  const auto variance = [&](int k) {
    return static_cast<double>(count * squares[k] - sums[k] * sums[k] + 256 * count * count);
  };
  const double slope = std::sqrt(variance(1) / variance(0));
  return {slope, (static_cast<double>(sums[1]) - slope * static_cast<double>(sums[0])) /
                     static_cast<double>(count)};
}

int rounded(double value, int most) {
  return static_cast<int>(std::lround(std::clamp<double>(value, -most, most)));
}

}  // namespace

Brightness estimate_brightness(const BandArray<int16_t>& reference_bands,
                               const BandArray<int16_t>& frame_bands, float step) {
  const std::span<const int16_t> reference = reference_bands[0];
  const std::span<const int16_t> frame = frame_bands[0];
  // A prime stride visits every part of the picture, whatever its width is.
  constexpr size_t kStride = 104729;
  std::array<Pair, kSamples> pairs{};
  int sum = 0;
  int balance = 0;  // The blocks that have become brighter, less those that have become darker.
  for (size_t k = 0, at = 0, stride = kStride % frame.size(); k < kSamples; ++k) {
    pairs[k] = {reference[at], frame[at]};
    sum += reference[at];
    balance += std::clamp(frame[at] - reference[at], -1, 1);
    at += stride;
    if (at >= frame.size()) at -= frame.size();
  }
  // Motion and noise change blocks in both directions, so most frames need no fit.
  if (std::abs(balance) < kLeastBalance) return {};
  const double mean = static_cast<double>(sum) / kSamples;

  const double dc_step = kDcScale * step;
  const double cap = 2 * dc_step;
  const double unchanged = capped_error(pairs, {}, cap);
  // A change must save enough squared error in each block to be seen, and to pay for its bits.
  const double least_gain = dc_step * dc_step * (0.004 + 5.0 / static_cast<double>(frame.size()));
  if (unchanged < least_gain) return {};
  Line line;
  for (int fit = 0; fit < kFits; ++fit) {
    // The first fit takes any change, however large. The later ones leave out what has moved.
    const double limit = std::sqrt(capped_error(pairs, line, fit == 0 ? INFINITY : 2 * cap));
    line = refit(pairs, line, 2 * limit);
  }
  Brightness change = {.gain =
                           rounded((line.slope - 1) * Brightness::kGainUnit, Brightness::kMaxGain)};
  const double slope = 1 + static_cast<double>(change.gain) / Brightness::kGainUnit;
  const double offset_step =
      static_cast<double>(dc_per_grey_level(frame_bands)) / Brightness::kOffsetUnit;
  change.offset =
      rounded((line.intercept + (line.slope - slope) * mean) / offset_step, Brightness::kMaxOffset);
  const double changed = capped_error(pairs, {slope, change.offset * offset_step}, cap);
  const bool is_better = changed < 0.8 * unchanged && changed < unchanged - least_gain;
  return is_better ? change : Brightness();
}

}  // namespace wzvc
