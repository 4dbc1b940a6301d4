#pragma once

#include <optional>
#include <string>
#include <vector>

#include "codec/format/bytes.h"
#include "config/settings.h"
#include "sequences/frame.h"
#include "transform/domain.h"

namespace wzvc {

/// The most padded luma pixels that one group may hold: 128 frames of 1080p.
inline constexpr int64_t kMaxGopPixels = int64_t{1} << 28;

inline constexpr size_t kMaxHeaderSize = 4096;

/// A set of positions in a band, as a pattern that repeats every 4x4 of them: bit 4 y + x.
using Pattern = uint16_t;
inline constexpr Pattern kEveryPosition = 0xFFFF;

/// One way to cut a Wyner-Ziv frame into stages.
struct Split {
  int luma_stages = 1;    // Bit b is set if a stage starts at band b.
  int chroma_stages = 1;  // Likewise; the two chroma planes share their stages.
  /// The first luma stage goes in interleaved passes: these, and a last one for what is left.
  std::vector<Pattern> passes = {};

  bool operator==(const Split&) const = default;
};

/// What holds for every frame. Fractions are in thousandths, so that they survive a file.
struct CodingHeader {
  VideoFormat video;
  std::string preset;  // Names the decoder settings to start from.
  std::string code;
  Domain domain = Domain::kTransform;
  QuantiserKind quantiser = QuantiserKind::kMatrix;
  Residual residual = Residual::kNone;
  int agreement = 0;  // As in Blend.
  /// Whether the encoder references are 16-bit integers. See has_whole_references().
  bool whole_references = false;
  int pixel_bits = 1;
  int rounding = 0;
  /// Each Wyner-Ziv frame names one of these.
  std::vector<Split> splits = {Split()};
  /// Whether a frame's numbers of bit planes have a code of variable length.
  bool compact_frame_headers = false;
  bool feedback = true;
  int max_gop = 1;  // The most frames in a group.
  /// How many frames before its own group a frame may refer to.
  int history = 1;
  Bytes sequence_parameters;  // The H.264 SPS and PPS of the key frames.
  Bytes picture_parameters;

  // The rule for a usual frame. A FrameRecord is stored as its difference from this.
  int quality = 1;
  int key_qp = 1;
  int step_ratio = 0;
  int step_growth = 0;
  int forward_step_ratio = 1000;
  int chroma_step_ratio = 1000;
  bool forward_frames = false;  // Whether a group usually ends in one, and not in a key frame.

  int padded_width() const { return (video.width + 15) / 16 * 16; }
  int padded_height() const { return (video.height + 15) / 16 * 16; }
  int plane_count() const { return video.colour ? 3 : 1; }
  /// Whether each frame is coded as it arrives, from the one before.
  bool is_low_delay() const { return max_gop == 1 && forward_frames; }

  bool has_whole_references() const {
    return whole_references && domain == Domain::kTransform &&
           quantiser == QuantiserKind::kDeadZone && residual == Residual::kNeighbours;
  }
  /// Whether a Wyner-Ziv frame holds the code of index_coding.h, in place of syndromes.
  bool is_arithmetic_coded() const { return !feedback && has_whole_references(); }
  /// The longest group that kMaxGopPixels allows at this size.
  int gop_limit() const;
  /// More bytes than any code can fill a group with.
  uint64_t max_group_size() const;

  bool operator==(const CodingHeader&) const = default;
};

/// A received stream also says which decoder made its requests.
struct FileHeader {
  int format = kNewestFormat;
  CodingHeader coding;
  std::optional<DecoderSettings> decoder = std::nullopt;
  uint32_t weights_hash = 0;  // Of that decoder's networks. Format 1 has none.
};

/// Throws an Error that names any field past its limit.
void check_limits(const CodingHeader& header);

Bytes write_header(const FileHeader& header);
FileHeader read_header(ByteSpan bytes, int format, bool received_stream);

}  // namespace wzvc
