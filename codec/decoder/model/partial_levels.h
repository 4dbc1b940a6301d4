#pragma once

#include <vector>

#include "codec/decoder/model/frame_model.h"
#include "codec/decoder/model/llr.h"
#include "codec/frame/frame_layout.h"

namespace wzvc {

/// The soft input of the Slepian-Wolf decoder for one bit plane of a band set.
struct SoftInput {
  /// Bits per symbol; 0 if the values are LLRs of single bits.
  int bits = 0;
  /// Laid out as in SoftCodeBlock::soft_input.
  Pooled<float> values;

  std::span<const float> of(const CodeBlock& code_block) const;
  Uncertainty uncertainty(const CodeBlock& code_block) const;
  /// `symbols` covers the code block alone, here and below.
  float code_length(const CodeBlock& code_block, std::span<const uint8_t> symbols) const;
  void decide(const CodeBlock& code_block, std::span<uint8_t> symbols) const;
};

/// The quantisation levels of one band set, as they become known bit plane by bit plane.
class PartialLevels {
 public:
  PartialLevels(const FrameLayout& layout, const BandSet& set, FrameModel& model);

  bool complete() const { return known_planes_ == set_->bit_planes.size(); }
  const BitPlane& next_plane() const { return set_->bit_planes[known_planes_]; }
  const std::vector<CodeBlock>& next_code_blocks() const {
    return set_->code_blocks[known_planes_];
  }

  /// The soft input for the next bit plane, given the decoded bit planes.
  SoftInput soft_input() const;
  /// The next bit plane of the quantised side information.
  std::vector<uint8_t> side_plane() const;
  void add_plane(std::span<const uint8_t> symbols);

  /// Writes the indices; the set must be complete.
  void store_indices(std::vector<Indices>& indices) const;
  /// Gives the bins to the model. The set must be complete, and belong to `stage`.
  void store_bins(const Stage& stage) const;

 private:
  /// For each value of the bit plane, its probability at each position of a band.
  using Masses = std::vector<Pooled<float>>;

  /// The model of one band, at the positions that the set covers.
  struct Source {
    const ConditionalDistribution* distribution = nullptr;
    int band = 0;  // The band's index in `distribution`.
    std::span<const float> zero_motion;
    // In an interleaved pass, these own the data that `distribution` and `zero_motion` point to.
    std::unique_ptr<ConditionalDistribution> own_distribution;
    Bands own_zero_motion;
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
