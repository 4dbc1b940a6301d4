#pragma once

#include <optional>
#include <string>
#include <vector>

#include "codec/format/bytes.h"
#include "config/settings.h"
#include "sequences/frame.h"
#include "transform/domain.h"

namespace wzvc {

/// The most padded luma pixels that one mini-GOP may hold: 128 frames of 1080p.
inline constexpr int64_t kMaxGopPixels = int64_t{1} << 28;

inline constexpr size_t kMaxHeaderSize = 4096;

/// A set of positions in a band, as a pattern that repeats every 4x4 of them: bit 4 y + x.
using SubsamplingLattice = uint16_t;
inline constexpr SubsamplingLattice kEveryPosition = 0xFFFF;

/// One way to cut a Wyner-Ziv frame into stages.
struct BandGrouping {
  uint64_t luma_stages = 1;    // Bit b is set if a stage starts at band b.
  uint64_t chroma_stages = 1;  // As luma_stages; both chroma planes share them.
  /// The first luma stage goes in interleaved passes: these, and a last one for what is left.
  std::vector<SubsamplingLattice> passes = {};

  bool operator==(const BandGrouping&) const = default;
};

/// What holds for every frame. Fractions are in thousandths, so that they survive a file.
struct CodingHeader {
  VideoFormat video;
  std::string preset;  // Names the decoder settings to start from.
  std::string code;
  Domain domain = Domain::kDct4x4;
  QuantiserKind quantiser = QuantiserKind::kMatrix;
  Residual residual = Residual::kNone;
  int agreement = 0;  // As in Blend.
  /// Whether the reconstructed references are 16-bit integers. See has_integer_references().
  bool integer_references = false;
  int pixel_bits = 1;
  int rounding = 0;
  /// The bit planes of each band, in zig-zag order, for the luma and the chroma. If one is empty,
  /// the frame's quality picks one of DISCOVER's matrices.
  Bytes luma_matrix;
  Bytes chroma_matrix;
  /// Each Wyner-Ziv frame names one of these.
  std::vector<BandGrouping> band_groupings = {BandGrouping()};
  /// Whether a frame's numbers of bit planes have a code of variable length.
  bool compact_frame_headers = false;
  bool feedback = true;
  /// Whether each Wyner-Ziv frame says if it is entropy coded. See has_mixed_coding().
  bool mixed_coding = false;
  int max_gop = 1;  // The most frames in a mini-GOP.
  /// How many frames before its own mini-GOP a frame may refer to.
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
  bool p_frames = false;  // Whether a mini-GOP usually ends in a P frame.
  /// The step offsets of successive P frames, which repeat. Frame n takes entry n modulo its size.
  Bytes step_cascade;

  int padded_width() const { return (video.width + 15) / 16 * 16; }
  int padded_height() const { return (video.height + 15) / 16 * 16; }
  int plane_count() const { return video.colour ? 3 : 1; }
  /// Whether each frame is coded as it arrives, from the one before.
  bool is_low_delay() const { return max_gop == 1 && p_frames; }

  bool has_integer_references() const {
    return integer_references && domain != Domain::kPixel &&
           quantiser == QuantiserKind::kDeadZone && residual == Residual::kNeighbours;
  }
  /// Whether a Wyner-Ziv frame holds the code of index_coding.h, in place of syndromes.
  bool is_entropy_coded() const { return !feedback && has_integer_references(); }
  /// Whether, with feedback, the encoder may entropy code a frame and send it unasked.
  bool has_mixed_coding() const { return mixed_coding && feedback && has_integer_references(); }
  /// The longest mini-GOP that kMaxGopPixels allows at this size.
  int gop_limit() const;
  /// More bytes than any code can fill a mini-GOP with.
  uint64_t max_mini_gop_size() const;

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
