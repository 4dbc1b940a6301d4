#pragma once

#include <cmath>

namespace wzvc {

/// When the change from frame to frame is mostly noise, side information saves fewer bits than
/// syndromes waste. This compares what syndromes and entropy coding cost in the last few frames.
class CodingChoice {
 public:
  /// What a code block of this ideal length costs as a syndrome. It stands in for the true cost in
  /// a frame that was entropy coded.
  static float usual_syndrome_bits(float ideal_bits) {
    return 1.08F * ideal_bits + 2 * std::sqrt(ideal_bits);
  }

  /// `kept` is the weight that the earlier frames keep.
  void add_frame(float syndrome_bits, float entropy_coded_bits, float kept) {
    excess_ = kept * excess_ + syndrome_bits - entropy_coded_bits;
  }

  bool prefers_entropy_coding() const { return excess_ > 0; }

 private:
  float excess_ = 0;  // Of the syndromes over entropy coding, in bits.
};

}  // namespace wzvc
