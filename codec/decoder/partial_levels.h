#pragma once

#include <vector>

#include "codec/decoder/frame_model.h"
#include "codec/decoder/llr.h"
#include "codec/format/frame_layout.h"

namespace wzvc {

/// The soft input of the Slepian-Wolf decoder: what the model believes of one bit plane of a band
/// set.
struct SoftInput {
  /// Of a whole symbol; 0 if the values are LLRs of single bits.
  int bits = 0;
  /// As SoftWord::beliefs has them.
  Pooled<float> values;

  std::span<const float> of(const Word& word) const;
  Uncertainty uncertainty(const Word& word) const;
  /// `symbols` covers the word alone, here and below.
  float code_length(const Word& word, std::span<const uint8_t> symbols) const;
  void decide(const Word& word, std::span<uint8_t> symbols) const;
};

/// The quantisation levels of one band set, as they become known bit plane by bit plane.
class PartialLevels {
 public:
  PartialLevels(const FrameLayout& layout, const BandSet& set, FrameModel& model);

  bool complete() const { return known_planes_ == set_->bit_planes.size(); }
  const BitPlane& next_plane() const { return set_->bit_planes[known_planes_]; }
  const std::vector<Word>& next_words() const { return set_->words[known_planes_]; }

  /// The beliefs about the next bit plane, given those before it.
  SoftInput soft_input() const;
  /// The next bit plane of the quantised side information.
  std::vector<uint8_t> side_plane() const;
  void add_plane(std::span<const uint8_t> symbols);

  /// Writes the indices; the set must be complete.
  void store_indices(std::vector<Indices>& indices) const;
  /// Tells the model their bins; likewise. `stage` is the one that the set belongs to.
  void store_bins(const Stage& stage) const;

 private:
  /// For each value of the bit plane, its probability at each position of a band.
  using Masses = std::vector<Pooled<float>>;

  /// What is known of the positions that the set takes of one band.
  struct Source {
    const Beliefs* beliefs = nullptr;
    int band = 0;  // Among those beliefs.
    std::span<const float> offset;
    // In an interleaved pass, these hold what the others point to.
    std::unique_ptr<Beliefs> own_beliefs;
    Bands own_offset;
    Bands masses;  // Of every level, if they are few.
  };

  std::span<const int32_t> band_part(const Pooled<int32_t>& all, size_t band) const;
  bool tabulates_levels() const;
  void tabulate(size_t band);
  Pooled<int32_t> side_levels() const;
  void interval_masses(size_t band, Masses& masses) const;
  void residue_masses(size_t band, Masses& masses) const;

  const FrameLayout* layout_;
  const BandSet* set_;
  FrameModel* model_;
  size_t known_planes_ = 0;
  std::vector<Source> sources_;
  Pooled<int32_t> levels_;  // With 0 in the bit planes still to come.
  Pooled<int32_t> side_levels_;
};

}  // namespace wzvc
