#pragma once

#include <functional>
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

/// What one syndrome is of: a bit plane of a band set, or an equal part of one that is too long.
struct Word {
  size_t start;
  WordShape shape;
  size_t segment;  // Which of the frame's segments holds its syndrome.
};

/// Bands whose coefficients are laid end to end and share words.
struct BandSet {
  std::vector<BandId> bands;
  size_t band_size = 0;
  /// In an interleaved pass, the positions that it takes of each band. Empty if it takes all.
  Pooled<int32_t> positions;
  int bits = 0;
  /// In decoding order: highest first for the matrix quantiser, as in DISCOVER. The dead-zone
  /// quantiser sends the lowest first, which gathers most of the entropy in one word.
  std::vector<BitPlane> bit_planes;
  std::vector<std::vector<Word>> words;  // For each bit plane.

  /// How many coefficients it takes of each band, and where the k-th of them lies.
  size_t taken() const { return positions.empty() ? band_size : positions.size(); }
  size_t position(size_t k) const { return positions.empty() ? k : positions[k]; }
  size_t length() const { return bands.size() * taken(); }
};

/// Band sets that the decoder handles between two updates of its side information.
struct Stage {
  std::vector<BandSet> sets;
  size_t check_segment = 0;
  /// Of an interleaved pass: how many passes over the same bands come before it, and after it.
  int passes_before = 0;
  int passes_after = 0;

  /// False if all its indices are 0.
  bool has_words() const;
  template <class Visit>
  void for_each_word(const Visit& visit) const {
    for (const BandSet& set : sets) {
      for (const std::vector<Word>& words : set.words) {
        for (const Word& word : words) visit(word);
      }
    }
  }
};

inline constexpr size_t kHeaderSegment = 0;
inline constexpr size_t kFrameCheckSegment = 1;
inline constexpr size_t kCheckBits = 32;

/// How one Wyner-Ziv frame is quantised and cut into words. Encoder and decoder both build it:
/// first from the frame's record, then completed by the frame's header.
class FrameLayout {
 public:
  FrameLayout(const CodingHeader& header, const FrameRecord& record);

  /// For the encoder. `offsets` is empty if nothing is subtracted.
  std::vector<Indices> quantise_frame(const std::vector<Bands>& values,
                                      const std::vector<Bands>& offsets);
  /// The encoder's way to complete it: with one of the header's splits, and as many bit planes as
  /// the indices need.
  void fit_indices(const std::vector<Indices>& indices, int split);
  Bits frame_header() const;

  /// The decoder's way. `take(n)` gives the header's next n bits.
  void read_frame_header(const std::function<Bits(size_t)>& take);

  const std::vector<Stage>& stages() const { return stages_; }
  const Quantiser& quantiser(BandId id) const { return quantisers_[id.plane][id.band]; }
  std::vector<float> steps(int plane) const;
  size_t segment_count() const { return segment_count_; }
  bool whole_symbols() const { return code_->whole_symbols; }
  /// Whether the frame is stored in the way that costs the encoder least: its syndromes unsorted,
  /// and its checks taken of the bytes that the code is given.
  bool is_unsorted() const { return code_->is_invertible && header_->has_whole_references(); }
  bool lowest_plane_first() const { return header_->quantiser == QuantiserKind::kDeadZone; }
  template <class Visit>
  void for_each_word(const Visit& visit) const {
    for (const Stage& stage : stages_) stage.for_each_word(visit);
  }
  /// A plane's worth of bands, filled with zeros.
  template <class T>
  BandArray<T> make_bands(int plane) const {
    return {static_cast<int>(quantisers_[plane].size()), header_->padded_width() / scale(plane),
            header_->padded_height() / scale(plane)};
  }
  /// The same for every plane.
  template <class T>
  std::vector<BandArray<T>> make_planes() const {
    std::vector<BandArray<T>> planes(quantisers_.size());
    for (int plane = 0; plane < std::ssize(planes); ++plane) planes[plane] = make_bands<T>(plane);
    return planes;
  }

 private:
  /// Luma pixels from one position of a band to the next.
  int scale(int plane) const {
    return (plane == 0 ? 1 : 2) * (header_->domain == Domain::kPixel ? 1 : 4);
  }
  void add_stages(int split);
  void add_stage(int first_plane, int last_plane, int first_band, int end_band);
  void cut_into_passes(const std::vector<Pattern>& passes);
  /// Visits each band set once, however many passes it has.
  template <class Visit>
  void for_each_set(const Visit& visit) const;
  bool sends_range(BandId id) const;
  void set_range(BandId id, int range);
  void set_bits(const BandSet& set, int bits);
  void cut_into_words();

  const CodingHeader* header_;
  const CodeType* code_;
  std::vector<std::vector<Quantiser>> quantisers_;
  int split_ = 0;
  std::vector<Stage> stages_;
  size_t segment_count_ = 0;
};

/// The indices that `set` takes of a band. `room` has the size of its `positions`.
std::span<const int16_t> take_positions(const BandSet& set, std::span<const int16_t> band,
                                        std::span<int16_t> room);

}  // namespace wzvc
