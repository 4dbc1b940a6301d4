#pragma once

#include <optional>
#include <string>
#include <vector>

#include "codec/format/bytes.h"
#include "config/settings.h"
#include "sequences/frame.h"
#include "transform/domain.h"

namespace wzvc {

/// Counts every change to what the decoder requests or shows. A received stream replays only on
/// the revision that made it.
inline constexpr int kDecoderRevision = 1;

/// The most padded luma pixels that one GOP may hold: 128 frames of 1080p.
inline constexpr int64_t kMaxGopPixels = int64_t{1} << 28;

inline constexpr size_t kMaxHeaderSize = 4096;

/// What the encoder did to every frame. Fractions are in thousandths, so that they survive a file.
struct CodingHeader {
  VideoFormat video;
  std::string preset;  // Names the decoder settings to start from.
  std::string code;
  Domain domain = Domain::kTransform;
  QuantiserKind quantiser = QuantiserKind::kMatrix;
  Residual residual = Residual::kNone;
  int quality = 1;
  int pixel_bits = 1;
  int key_qp = 1;
  int step_ratio = 0;
  int step_growth = 0;
  int rounding = 0;
  int stage_starts = 1;  // Bit b is set if a stage starts at band b.
  int max_gop = 1;
  bool feedback = true;
  Bytes sequence_parameters;  // The H.264 SPS and PPS of the key frames.
  Bytes picture_parameters;

  int padded_width() const { return (video.width + 15) / 16 * 16; }
  int padded_height() const { return (video.height + 15) / 16 * 16; }
  int plane_count() const { return video.colour ? 3 : 1; }
  /// The longest GOP that kMaxGopPixels allows at this size.
  int gop_limit() const;
  /// More bytes than any code can fill a group with.
  uint64_t max_group_size() const;

  bool operator==(const CodingHeader&) const = default;
};

/// A received stream also says which decoder made its requests.
struct FileHeader {
  CodingHeader coding;
  std::optional<DecoderSettings> decoder;
};

/// Throws an Error that names any field past its limit.
void check_limits(const CodingHeader& header);

Bytes write_header(const FileHeader& header);
FileHeader read_header(ByteSpan bytes, bool received_stream);

}  // namespace wzvc
