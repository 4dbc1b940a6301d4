#include "codec/decoder/frame/external_side_info.h"

#include <algorithm>
#include <cmath>

#include "support/crc32.h"
#include "support/error.h"

namespace wzvc {

ExternalSideInfo::ExternalSideInfo(const FloatPlane& luma, const CodingHeader& header,
                                   const FrameRecord& record)
    : luma_(header.padded_width(), header.padded_height(), Uninitialised()),
      number_(record.number),
      has_feedback_(header.feedback) {
  // Round to sixteenths, so that the checksum covers integers and is the same on every machine.
  constexpr float kScale = 16;
  Bytes checked;
  for (int y = 0; y < luma_.height; ++y) {
    for (int x = 0; x < luma_.width; ++x) {
      const float value = luma.clamped(x, y);
      if (!std::isfinite(value)) {
        fail(ErrorKind::kBadCall, "the side information for frame {} has {} at x={}, y={}", number_,
             value, x, y);
      }
      const auto fixed_point =
          static_cast<int>(std::lround(kScale * std::clamp(value, 0.0F, 255.0F)));
      luma_.at(x, y) = static_cast<float>(fixed_point) / kScale;
      put_number(checked, fixed_point);
    }
  }
  const uint32_t check = crc32(checked);
  check_ = {static_cast<uint8_t>(check), static_cast<uint8_t>(check >> 8)};
}

void ExternalSideInfo::check_replay(FrameChannel& channel) const {
  if (!has_feedback_ || channel.takes_any_request()) return;
  // An entropy-coded frame that comes from a buffer or a link has no header, and so no check.
  const Bits recorded = channel.header(8 * check_.size());
  if (!recorded.empty() && pack_bits(recorded) != check_) {
    fail<UsageError>(
        "the side information for frame {} is not what the stream was received with; it replays "
        "only with the same function",
        number_);
  }
}

void ExternalSideInfo::record(DecodedFrame& frame) const {
  if (!has_feedback_) return;
  frame.transcript.insert(frame.transcript.begin(), check_.begin(), check_.end());
  frame.report.bits.check += 8 * check_.size();
}

}  // namespace wzvc
