#include "slepianwolf/decoders/confirmation.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/exact_math.h"

namespace wzvc {
namespace {

/// Each of these bits exposes about half of the wrong code blocks.
constexpr size_t kConfirmingBits = 12;
/// If the syndrome ends before those, it must be this much longer than the code block's
/// description.
constexpr float kMarginBits = 8;

/// The bits that describe where `bits` differ from the hard decisions on `llrs`: by the LLRs, or if
/// that is shorter, by the number of differences and their positions. About 2^k code blocks have a
/// description of k bits, so one of them fits m syndrome bits by chance with probability 2^(k - m).
float description_length(std::span<const float> llrs, std::span<const uint8_t> bits) {
  float by_llrs = 0;
  float by_positions = 0;  // log2 of the binomial coefficient.
  float count = 0;
  for (size_t i = 0; i < bits.size(); ++i) {
    if ((llrs[i] < 0) == (bits[i] != 0)) continue;
    by_llrs += std::abs(llrs[i]) * exact::kLog2E;
    by_positions += exact::log2((static_cast<float>(bits.size()) - count) / (count + 1));
    ++count;
  }
  return std::min(by_llrs, by_positions + exact::log2(count + 1));
}

}  // namespace

bool decode_and_confirm(CodeBlockDecoder& decoder, const SyndromeCode& code,
                        SoftCodeBlock code_block, SyndromeSource& source, std::span<uint8_t> bits) {
  std::vector<uint8_t> predicted(code.syndrome_length());
  for (; decoder.decode(code_block, source, bits); ++code_block.retries) {
    const size_t used = source.ask(0).size();
    const size_t wanted = std::min(used + kConfirmingBits, code.syndrome_length());
    const std::span<const uint8_t> received = source.ask(wanted);
    code.encode(bits, predicted);
    if (std::equal(received.begin(), received.end(), predicted.begin())) {
      return received.size() >= wanted ||
             description_length(code_block.soft_input, bits) + kMarginBits <=
                 static_cast<float>(received.size());
    }
    if (received.size() == used) break;
  }
  return false;
}

}  // namespace wzvc
