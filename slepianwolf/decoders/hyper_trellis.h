#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "slepianwolf/codes/convolutional.h"

namespace wzvc {

/// The trellis of a recursive code with `bits` steps merged into each section, so that a branch
/// carries a whole symbol (Avudainayagam, Shea and Wu). With more bits than the code has memory,
/// branches run in parallel. With one bit it is the ordinary trellis.
///
/// Each section labels a state by the starting state that an all-zero input would take to it. Since
/// the code is linear, symbol x then takes every label t to t ^ shift(x), which is one vector
/// shuffle. The labelling repeats after `period` sections.
struct HyperTrellis {
  /// For codes of 8 or 16 states.
  HyperTrellis(const RecursiveCode& code, int bits);

  int states;
  int values;  // 2^bits.
  int period = 0;
  /// [phase][symbol]
  std::vector<int32_t> shifts;
  /// A branch's parity bits are state_parity[phase][state] ^ symbol_parity[symbol].
  std::vector<int32_t> state_parity;
  std::vector<int32_t> symbol_parity;
};

/// The parity bits of one section: a mask of those that arrived, and their values.
struct SectionParity {
  uint8_t sent = 0;
  uint8_t bits = 0;
};

/// One constituent decoder's view of a block. Probabilities are held position by position,
/// `values` for each, and may have any scale.
struct BcjrBlock {
  /// For each section, the position of its symbol, and its parity.
  std::span<const uint32_t> order;
  std::span<const SectionParity> parity;
  /// From the side information; none is under kLeastProbability.
  const float* channel = nullptr;
  /// From the other decoder.
  const float* a_priori = nullptr;
  /// Written: the extrinsic probabilities, from the parity and all other symbols.
  float* extrinsic = nullptr;
  /// Written unless null: the likeliest symbol at each position.
  uint8_t* decisions = nullptr;
};

/// The floor of a symbol value's probability, so that parity can correct any side information.
inline constexpr float kLeastProbability = 1e-9F;

/// The BCJR algorithm from state 0 to an unknown last state. It gives the values of Log-MAP, but
/// works on rescaled probabilities, where Log-MAP's max* is an addition. Returns the expected
/// number of wrong decisions, if it makes any. `scratch` is working memory, which the caller keeps
/// between calls.
float run_bcjr(const HyperTrellis& trellis, const BcjrBlock& block, std::vector<float>& scratch);

namespace plain {
float run_bcjr(const HyperTrellis& trellis, const BcjrBlock& block, std::vector<float>& scratch);
}  // namespace plain

}  // namespace wzvc
