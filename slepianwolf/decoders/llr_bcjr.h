#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace wzvc {

inline constexpr size_t kCodeBlocksAtOnce = 8;

/// Eight code blocks of the (1, 5/7) recursive code after a noisy channel. Every span of LLRs holds
/// eight for each position, one from each code block.
struct NoisyCodewords {
  /// The interleaver: the position of the bit that the encoder read at each step.
  std::span<const uint32_t> order;
  /// Step by step, as they were sent.
  std::span<const float> systematic;
  std::span<const float> parity;
};

/// BCJR from state 0 to an unknown last state. Writes each bit's extrinsic LLR: its a posteriori
/// LLR less its a priori one; both spans are in the order of positions. `scratch` is working
/// memory.
void run_llr_bcjr(const NoisyCodewords& code_blocks, std::span<const float> a_priori,
                  std::span<float> extrinsic, std::vector<float>& scratch);

namespace plain {
void run_llr_bcjr(const NoisyCodewords& code_blocks, std::span<const float> a_priori,
                  std::span<float> extrinsic, std::vector<float>& scratch);
}  // namespace plain

}  // namespace wzvc
