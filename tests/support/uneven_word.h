#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "slepianwolf/decoders/word_decoder.h"
#include "support/random.h"

namespace wzvc {

/// A bit plane with calibrated soft bits of very unequal strength, as a video model gives them.
struct UnevenWord {
  std::vector<uint8_t> bits;
  std::vector<float> beliefs;
  float entropy = 0;
  double ideal_bits = 0;

  SoftWord soft() const { return {beliefs, entropy}; }
};

/// The strengths are exponential, with a mean that gives roughly `rate` bits of entropy each.
inline UnevenWord uneven_word(size_t length, double rate, Random& random) {
  UnevenWord word;
  for (size_t i = 0; i < length; ++i) {
    const double belief = std::clamp<double>(2 / rate * random.laplacian(), -kMaxLlr, kMaxLlr);
    const double one = 1 / (1 + std::exp(belief));
    const bool bit = random.chance(one);
    word.bits.push_back(bit ? 1 : 0);
    word.beliefs.push_back(static_cast<float>(belief));
    word.entropy -= static_cast<float>(one * std::log2(one) + (1 - one) * std::log2(1 - one));
    word.ideal_bits -= std::log2(bit ? one : 1 - one);
  }
  return word;
}

}  // namespace wzvc
