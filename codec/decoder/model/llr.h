#pragma once

#include <cstdint>
#include <span>

#include "transform/bands.h"

namespace wzvc {

/// Writes the log-likelihood ratio (LLR) ln(zero / one) for each pair of probabilities, which need
/// not sum to 1. LLRs saturate near 16, because a model's far tails are unreliable.
void to_llrs(std::span<const float> zero, std::span<const float> one, std::span<float> llrs);

/// The LLRs of bit `shift` of each level, given the bits below it, which `known` holds. `masses`
/// has a band for each level.
void bit_llrs(const Bands& masses, std::span<const int32_t> known, int shift,
              std::span<float> llrs);

/// Levels that are `add` above a known residue, modulo `period`, and below `end`.
struct Candidates {
  int add = 0;
  int period = 1;  // A power of two.
  int count = 1;
  int end = 0;
};

/// For each residue, writes the lowest of the `count` candidate levels around its `side` level.
void first_candidates(std::span<const int32_t> residues, std::span<const int32_t> side,
                      const Candidates& candidates, std::span<int32_t> first);

struct Uncertainty {
  float entropy = 0;          // In bits.
  float expected_errors = 0;  // Of the hard decision.
};

Uncertainty uncertainty_of(std::span<const float> llrs);

/// -log2 of the probability that the LLRs give to `bits`.
float code_length(std::span<const float> llrs, std::span<const uint8_t> bits);

namespace plain {
float llr(float zero, float one);
}  // namespace plain

}  // namespace wzvc
