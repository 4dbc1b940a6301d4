#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "slepianwolf/decoders/word_decoder.h"
#include "support/random.h"

namespace wzvc {

/// A bit plane with calibrated LLRs of very unequal magnitude, as a video model gives them.
struct UnevenWord {
  std::vector<uint8_t> bits;
  std::vector<float> llrs;
  float entropy = 0;
  double ideal_bits = 0;

  SoftWord decoder_input() const { return {llrs, entropy}; }
};

/// The magnitudes are exponential, with a mean that gives roughly `rate` bits of entropy each.
inline UnevenWord uneven_word(size_t length, double rate, Random& random) {
  UnevenWord word;
  for (size_t i = 0; i < length; ++i) {
    const double llr = std::clamp<double>(2 / rate * random.laplacian(), -kMaxLlr, kMaxLlr);
    const double one = 1 / (1 + std::exp(llr));
    const bool bit = random.chance(one);
    word.bits.push_back(bit ? 1 : 0);
    word.llrs.push_back(static_cast<float>(llr));
    word.entropy -= static_cast<float>(one * std::log2(one) + (1 - one) * std::log2(1 - one));
    word.ideal_bits -= std::log2(bit ? one : 1 - one);
  }
  return word;
}

}  // namespace wzvc
