#pragma once

#include <vector>

#include "codec/decoder/frame_model.h"
#include "codec/decoder/soft_bits.h"
#include "codec/format/frame_layout.h"

namespace wzvc {

/// What the model believes of one digit of every level in a bundle.
struct SoftDigits {
  /// Of a whole symbol; 0 for a bit plane.
  int bits = 0;
  /// As SoftWord::beliefs has them.
  std::vector<float> values;

  std::span<const float> of(const Word& word) const;
  Uncertainty uncertainty(const Word& word) const;
  /// `symbols` covers the word alone, here and below.
  float code_length(const Word& word, std::span<const uint8_t> symbols) const;
  void decide(const Word& word, std::span<uint8_t> symbols) const;
};

/// The levels of one bundle, as they become known digit by digit.
class BundleLevels {
 public:
  BundleLevels(const FrameLayout& layout, const Bundle& bundle, FrameModel& model);

  bool complete() const { return known_digits_ == bundle_->digits.size(); }
  const Digit& next_digit() const { return bundle_->digits[known_digits_]; }
  const std::vector<Word>& next_words() const { return bundle_->words[known_digits_]; }

  /// The beliefs about the next digit, given those before it.
  SoftDigits soft_digits();
  /// The next digit of the quantised side information.
  std::vector<uint8_t> side_digits() const;
  void add_digit(std::span<const uint8_t> symbols);

  /// Writes the indices; the bundle must be complete.
  void store_indices(std::vector<Indices>& indices) const;
  /// Tells the model their bins; likewise.
  void store_bins() const;

 private:
  std::span<const int32_t> band_part(const std::vector<int32_t>& all, size_t band) const;
  void interval_masses(size_t band, std::vector<std::vector<float>>& masses);
  void residue_masses(size_t band, std::vector<std::vector<float>>& masses);

  const FrameLayout* layout_;
  const Bundle* bundle_;
  FrameModel* model_;
  size_t known_digits_ = 0;
  std::vector<int32_t> levels_;  // With 0 in the digits still to come.
  std::vector<int32_t> side_levels_;
};

}  // namespace wzvc
