#include "codec/decoder/outside_guess.h"

#include <algorithm>
#include <cmath>

#include "support/crc32.h"
#include "support/error.h"

namespace wzvc {

OutsideGuess::OutsideGuess(const FloatPlane& luma, const CodingHeader& header, int64_t number)
    : luma_(header.padded_width(), header.padded_height(), Uninitialised()),
      number_(number),
      has_feedback_(header.feedback) {
  // Rounding to sixteenths leaves whole numbers to check, the same on every machine.
  constexpr float kFineness = 16;
  Bytes checked;
  for (int y = 0; y < luma_.height; ++y) {
    for (int x = 0; x < luma_.width; ++x) {
      const float value = luma.clamped(x, y);
      if (!std::isfinite(value)) {
        fail(ErrorKind::kBadCall, "the side information for frame {} has {} at x={}, y={}", number,
             value, x, y);
      }
      const auto fine = static_cast<int>(std::lround(kFineness * std::clamp(value, 0.0F, 255.0F)));
      luma_.at(x, y) = static_cast<float>(fine) / kFineness;
      put_number(checked, fine);
    }
  }
  const uint32_t check = crc32(checked);
  check_ = {static_cast<uint8_t>(check), static_cast<uint8_t>(check >> 8)};
}

void OutsideGuess::check_replay(FrameChannel& channel) const {
  if (!has_feedback_ || channel.takes_any_request()) return;
  if (pack_bits(channel.header(8 * check_.size())) != check_) {
    fail<UsageError>(
        "the side information for frame {} is not what the stream was received with; it replays "
        "only with the same function",
        number_);
  }
}

void OutsideGuess::record(DecodedFrame& frame) const {
  if (!has_feedback_) return;
  frame.transcript.insert(frame.transcript.begin(), check_.begin(), check_.end());
  frame.report.bits.check += 8 * check_.size();
}

void centre_on(const FloatPlane& guess, Prediction& prediction) {
  for (FloatPlane& hypothesis : prediction.hypotheses) {
    for (size_t i = 0; i < guess.size(); ++i) {
      hypothesis.values[i] += guess.values[i] - prediction.estimate.values[i];
    }
  }
  prediction.estimate = guess;
}

}  // namespace wzvc
