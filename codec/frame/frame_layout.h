#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "codec/format/frame_record.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "transform/quantiser.h"

namespace wzvc {

struct BandId {
  int plane;
  int band;
};

/// Bit `shift` of every level. For a code that takes whole symbols, `bits` neighbouring bits travel
/// together and count as one bit plane.
struct BitPlane {
  int shift;
  int bits;
};

/// The unit that has one syndrome: a bit plane of a band set, or an equal part of a bit plane that
/// is too long.
struct CodeBlock {
  size_t start;
  CodeBlockShape shape;
  size_t syndrome_buffer;  // Which of the frame's syndrome buffers holds its syndrome.
};

/// Bands whose coefficients are laid end to end and share code blocks.
struct BandSet {
  std::vector<BandId> bands;
  size_t band_size = 0;
  /// In an interleaved pass, the positions that it takes of each band. Empty if it takes all.
  Pooled<int32_t> positions;
  int bits = 0;
  /// In decoding order: highest first for the matrix quantiser, as in DISCOVER. The dead-zone
  /// quantiser sends the lowest first, which gathers most of the entropy in one code block.
  std::vector<BitPlane> bit_planes;
  std::vector<std::vector<CodeBlock>> code_blocks;  // For each bit plane.

  /// How many coefficients it takes of each band, and where the k-th of them lies.
  size_t taken() const { return positions.empty() ? band_size : positions.size(); }
  size_t position(size_t k) const { return positions.empty() ? k : positions[k]; }
  size_t length() const { return bands.size() * taken(); }
};

/// Band sets that the decoder handles between two updates of its side information.
struct Stage {
  std::vector<BandSet> sets;
  size_t check_buffer = 0;
  /// Of an interleaved pass: how many passes over the same bands come before it, and after it.
  int passes_before = 0;
  int passes_after = 0;

  /// False if all its indices are 0.
  bool has_code_blocks() const;
  template <class Visit>
  void for_each_code_block(const Visit& visit) const {
    for (const BandSet& set : sets) {
      for (const std::vector<CodeBlock>& code_blocks : set.code_blocks) {
        for (const CodeBlock& code_block : code_blocks) visit(code_block);
      }
    }
  }
};

inline constexpr size_t kHeaderBuffer = 0;
inline constexpr size_t kFrameCheckBuffer = 1;
inline constexpr size_t kCheckBits = 32;

/// How one Wyner-Ziv frame is quantised and cut into code blocks. Encoder and decoder both build
/// it: first from the frame's record, then completed by the frame's header.
class FrameLayout {
 public:
  FrameLayout(const CodingHeader& header, const FrameRecord& record);

  /// For the encoder. `zero_motion_bands` is empty if nothing is subtracted. A chroma band that
  /// sends its range widens it, so that its step is at least `least_chroma_step`.
  std::vector<Indices> quantise_frame(const std::vector<Bands>& values,
                                      const std::vector<Bands>& zero_motion_bands,
                                      float least_chroma_step = 0);
  /// Completes the layout at the encoder, with one of the header's band groupings, and as many bit
  /// planes as the indices need.
  void fit_indices(const std::vector<Indices>& indices, int band_grouping);
  Bits frame_header() const;

  /// Completes the layout at the decoder. `take(n)` gives the header's next n bits.
  void read_frame_header(const std::function<Bits(size_t)>& take);

  /// The same layout with only its first stages, which hold the luma's low bands.
  FrameLayout low_bands() const;

  Domain domain() const { return header_->domain; }
  const std::vector<Stage>& stages() const { return stages_; }
  const Quantiser& quantiser(BandId id) const { return quantisers_[id.plane][id.band]; }
  std::vector<float> steps(int plane) const;
  size_t syndrome_buffer_count() const { return syndrome_buffer_count_; }
  bool whole_symbols() const { return code_->whole_symbols; }
  /// Whether the frame is stored in the way that costs the encoder least: its syndromes unsorted,
  /// and its checks taken of the bytes that the code is given.
  bool is_unsorted() const { return code_->is_invertible && header_->has_integer_references(); }
  bool lowest_plane_first() const { return header_->quantiser == QuantiserKind::kDeadZone; }
  template <class Visit>
  void for_each_code_block(const Visit& visit) const {
    for (const Stage& stage : stages_) stage.for_each_code_block(visit);
  }
  /// A plane's worth of bands, filled with zeros.
  template <class T>
  BandArray<T> make_bands(int plane, std::optional<int> bands = std::nullopt) const {
    return {bands.value_or(band_count(domain())), header_->padded_width() / scale(plane),
            header_->padded_height() / scale(plane)};
  }
  /// make_bands() for every plane, or only so many of their first bands.
  template <class T>
  std::vector<BandArray<T>> make_planes(std::optional<int> bands = std::nullopt) const {
    std::vector<BandArray<T>> planes(quantisers_.size());
    for (int plane = 0; plane < std::ssize(planes); ++plane)
      planes[plane] = make_bands<T>(plane, bands);
    return planes;
  }

 private:
  /// Luma pixels from one position of a band to the next.
  int scale(int plane) const { return (plane == 0 ? 1 : 2) * block_side(header_->domain); }
  void add_stages(int band_grouping);
  void add_stage(int first_plane, int last_plane, int first_band, int end_band);
  void cut_into_passes(const std::vector<SubsamplingLattice>& passes);
  /// Visits each band set once, however many passes it has.
  template <class Visit>
  void for_each_set(const Visit& visit) const;
  bool sends_range(BandId id) const;
  void set_range(BandId id, int range);
  void set_bits(const BandSet& set, int bits);
  void cut_into_code_blocks();

  const CodingHeader* header_;
  const CodeType* code_;
  std::vector<std::vector<Quantiser>> quantisers_;
  int band_grouping_ = 0;
  std::vector<Stage> stages_;
  size_t syndrome_buffer_count_ = 0;
};

/// The indices that `set` takes of a band. `room` has the size of its `positions`.
std::span<const int16_t> take_positions(const BandSet& set, std::span<const int16_t> band,
                                        std::span<int16_t> room);

}  // namespace wzvc
