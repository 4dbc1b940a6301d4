#pragma once

#include <cstdint>
#include <span>

namespace wzvc {

/// Writes ln(zero / one) for each pair of probabilities, which need not sum to 1. No bit is
/// believed to more than about 16, since a model's far tails are guesses.
void soft_bits(std::span<const float> zero, std::span<const float> one, std::span<float> soft);

struct Uncertainty {
  float entropy = 0;          // In bits.
  float expected_errors = 0;  // Of the hard decision.
};

Uncertainty uncertainty_of(std::span<const float> soft);

/// -log2 of the probability that the soft bits give to `bits`.
float code_length(std::span<const float> soft, std::span<const uint8_t> bits);

namespace plain {
float soft_bit(float zero, float one);
}  // namespace plain

}  // namespace wzvc
