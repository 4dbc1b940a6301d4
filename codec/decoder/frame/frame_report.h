#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "codec/decoder/model/code_block_report.h"
#include "codec/decoder/requests/frame_bits.h"
#include "sequences/frame.h"
#include "support/timing.h"

namespace wzvc {

/// The values are those of the installed FrameType.
enum class PictureType : uint8_t { kKey, kWynerZiv, kLost, kDropped };

struct FrameReport {
  int64_t index = 0;           // The number in its record.
  int64_t display_number = 0;  // Also counts the frames that the encoder dropped.
  int64_t place = 0;           // See source_time.h.
  PictureType type = PictureType::kKey;
  std::optional<int64_t> timestamp;   // As in Frame.
  std::optional<int64_t> wall_clock;  // These three are as in FrameRecord.
  int dropped_before = 0;
  bool restarts = false;
  bool skips_model = false;  // As in RecordedDecisions.
  int qp = 0;
  FrameBits bits;
  /// The code length of the decoded indices under the decoder's own model.
  double ideal_bits = 0;
  int requests = 0;
  int code_blocks = 0;
  int failed_code_blocks = 0;  // Only without feedback.
  int failed_checks = 0;       // Of stages and the frame; each made the decoder ask for more.
  std::vector<CodeBlockReport> code_block_reports;  // In decoding order.
  double seconds = 0;
  double waiting_seconds = 0;  // The part of `seconds` spent waiting for answers.
  /// On a live link: when its mini-GOP arrived.
  std::optional<Time> arrival;
  float step = 0;  // Of the luma's quantiser.
  /// The luma as predicted before any syndrome bit. Empty for a key frame.
  Plane side_information;
  /// The padded picture before the post-filter, if that has changed it.
  std::shared_ptr<const Frame> unfiltered;
};

}  // namespace wzvc
