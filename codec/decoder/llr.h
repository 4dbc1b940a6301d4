#pragma once

#include <cstdint>
#include <span>

namespace wzvc {

/// Writes the log-likelihood ratio (LLR) ln(zero / one) for each pair of probabilities, which need
/// not sum to 1. No bit is believed to more than about 16, since a model's far tails are guesses.
void to_llrs(std::span<const float> zero, std::span<const float> one, std::span<float> llrs);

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
