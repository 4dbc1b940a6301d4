#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "codec/format/header.h"
#include "transform/brightness.h"

namespace wzvc {

// The values are stored in files.
enum class FrameKind : uint8_t { kKey, kWynerZiv };

/// What a decoder decided about a frame from something that a replay does not have, such as a
/// clock. The received stream records it.
struct RecordedDecisions {
  int max_requests = 0;   // In place of the setting, unless 0.
  int quarter_trips = 0;  // The budget in quarters of a round trip, unless 0.
  /// The cost of a round trip in bits, as a bit_class(), for a frame with initial bits.
  int lambda_class = 0;
  /// Whether an entropy-coded frame is only dequantised, to save time.
  bool skips_model = false;

  bool operator==(const RecordedDecisions&) const = default;
};

inline constexpr int kMaxDropped = 65535;

/// All that says how one frame was coded. The decoder schedules from these, and knows no GOP shape.
struct FrameRecord {
  int64_t number = 0;  // In display order.
  FrameKind kind = FrameKind::kKey;
  /// The numbers of the frames that it is predicted from: none for a key frame, an earlier one for
  /// a P frame, or an earlier and a later one.
  std::vector<int64_t> references = {};
  /// 0 for the middle of a mini-GOP, 1 for the middles of its halves.
  int temporal_layer = 0;
  int qp = 1;       // Of a key frame's slice. A Wyner-Ziv frame's step follows from it.
  int quality = 1;  // Picks DISCOVER's matrix.
  /// Scales the dead-zone step, in sixteenths of an octave.
  int step_offset = 0;
  /// What is applied to the luma of each reference before the frame is predicted from it.
  std::array<Brightness, 2> brightness = {};
  /// With CodingHeader::has_mixed_coding(): whether its indices are entropy coded and sent unasked.
  bool entropy_coded = false;
  /// With mixed coding and syndromes: whether initial_bits.h follows its header.
  bool has_initial_bits = false;
  std::optional<int64_t> timestamp = std::nullopt;  // As in Frame.
  /// When it was captured, in milliseconds since 1970 (UTC). Only some key frames have it.
  std::optional<int64_t> wall_clock = std::nullopt;
  /// How many frames of the source the encoder has dropped just before it. They have no numbers.
  int dropped_before = 0;
  /// Of a key frame: all the frames dropped before it, so that a reader that starts here knows its
  /// time.
  int64_t dropped_so_far = 0;
  /// Of a key frame that is a mini-GOP by itself: whether the post-filter must not look across it.
  bool restarts = false;
  RecordedDecisions decisions = {};

  bool is_p_frame() const { return references.size() == 1; }
  /// The share of the later reference in a blend weighted by temporal distance.
  float later_share() const;

  bool operator==(const FrameRecord&) const = default;
};

/// The dead-zone step of a Wyner-Ziv frame.
float dead_zone_step(const CodingHeader& header, const FrameRecord& record, bool chroma);

/// The GOP rule. The records of the `length` frames from number `first` on, in coding order: the
/// last frame, and then the others by halving, with the earlier half before the later.
std::vector<FrameRecord> plan_mini_gop(const CodingHeader& header, int64_t first, int length,
                                       FrameKind last_kind);

}  // namespace wzvc
