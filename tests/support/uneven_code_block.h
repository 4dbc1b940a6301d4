#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "slepianwolf/decoders/code_block_decoder.h"
#include "support/random.h"

namespace wzvc {

/// A bit plane with calibrated LLRs of very unequal magnitude, as a video model gives them.
struct UnevenCodeBlock {
  std::vector<uint8_t> bits;
  std::vector<float> llrs;
  float entropy = 0;
  double ideal_bits = 0;

  SoftCodeBlock decoder_input() const { return {llrs, entropy}; }
};

/// The magnitudes are exponential, with a mean that gives roughly `rate` bits of entropy each.
inline UnevenCodeBlock uneven_code_block(size_t length, double rate, Random& random) {
  UnevenCodeBlock code_block;
  for (size_t i = 0; i < length; ++i) {
    const double llr = std::clamp<double>(2 / rate * random.laplacian(), -kMaxLlr, kMaxLlr);
    const double one = 1 / (1 + std::exp(llr));
    const bool bit = random.chance(one);
    code_block.bits.push_back(bit ? 1 : 0);
    code_block.llrs.push_back(static_cast<float>(llr));
    code_block.entropy -= static_cast<float>(one * std::log2(one) + (1 - one) * std::log2(1 - one));
    code_block.ideal_bits -= std::log2(bit ? one : 1 - one);
  }
  return code_block;
}

}  // namespace wzvc
