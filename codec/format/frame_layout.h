#pragma once

#include <vector>

#include "codec/format/header.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "transform/quantiser.h"

namespace wzvc {

struct BandId {
  int plane;
  int band;
};

/// Some bits of a level that travel as one symbol: a bit plane, unless the code takes symbols.
struct Digit {
  int shift;
  int bits;
};

/// One digit of a run of a bundle's coefficients.
struct Word {
  size_t start;
  WordShape shape;
  size_t string;  // Which of the frame's strings holds its syndrome.
};

/// Bands whose coefficients are laid end to end and share words.
struct Bundle {
  std::vector<BandId> bands;
  size_t band_size = 0;
  int bits = 0;
  /// In decoding order: highest first for the matrix quantiser, as in DISCOVER. The dead-zone
  /// quantiser sends the lowest first, which gathers most of the entropy in one word.
  std::vector<Digit> digits;
  std::vector<std::vector<Word>> words;  // For each digit.

  size_t length() const { return bands.size() * band_size; }
};

/// Bundles that the decoder handles between two updates of its side information.
struct Stage {
  std::vector<Bundle> bundles;
  size_t check_string = 0;

  template <class Visit>
  void for_each_word(const Visit& visit) const {
    for (const Bundle& bundle : bundles) {
      for (const std::vector<Word>& words : bundle.words) {
        for (const Word& word : words) visit(word);
      }
    }
  }
};

inline constexpr size_t kHeaderString = 0;
inline constexpr size_t kFrameCheckString = 1;
inline constexpr size_t kCheckBits = 32;

/// How one Wyner-Ziv frame is quantised and cut into words. Encoder and decoder both build it:
/// first from what they share, then completed by the frame's header.
class FrameLayout {
 public:
  /// `depth` is 0 for the middle frame of a GOP, 1 for the middles of its halves, and so on.
  FrameLayout(const CodingHeader& header, int depth);

  /// The encoder's way to complete it. `offsets` is empty if nothing is subtracted.
  std::vector<Indices> quantise_frame(const std::vector<Bands>& values,
                                      const std::vector<Bands>& offsets);
  /// The same for the dead-zone quantiser, from indices made elsewhere.
  void fit_indices(const std::vector<Indices>& indices);
  Bits frame_header() const;

  /// The decoder's way.
  size_t frame_header_length() const;
  void read_frame_header(const Bits& bits);

  const std::vector<Stage>& stages() const { return stages_; }
  const Quantiser& quantiser(BandId id) const { return quantisers_[id.plane][id.band]; }
  std::vector<float> steps(int plane) const;
  size_t string_count() const { return string_count_; }
  bool whole_symbols() const { return code_->whole_symbols; }
  bool lowest_digit_first() const { return header_->quantiser == QuantiserKind::kDeadZone; }
  template <class Visit>
  void for_each_word(const Visit& visit) const {
    for (const Stage& stage : stages_) stage.for_each_word(visit);
  }
  /// A plane's worth of bands, filled with one value.
  template <class T>
  BandArray<T> make_bands(int plane, T fill = T()) const {
    const int scale = (plane == 0 ? 1 : 2) * (header_->domain == Domain::kPixel ? 1 : 4);
    return {static_cast<int>(quantisers_[plane].size()), header_->padded_width() / scale,
            header_->padded_height() / scale, fill};
  }

 private:
  void add_stage(int first_plane, int last_plane, int first_band, int end_band);
  bool sends_range(BandId id) const;
  void set_range(BandId id, int range);
  void set_bits(Bundle& bundle, int bits);
  void cut_into_words();

  const CodingHeader* header_;
  const CodeType* code_;
  std::vector<std::vector<Quantiser>> quantisers_;
  std::vector<Stage> stages_;
  size_t string_count_ = 0;
};

/// The 32 bits of a stage's check, from its indices.
uint32_t stage_check(const Stage& stage, const std::vector<Indices>& indices);
/// The 32 bits of a frame's check, from those of its stages.
uint32_t frame_check(const std::vector<uint32_t>& stage_checks);

}  // namespace wzvc
