#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "support/random.h"

/// The binary symmetric channel, as the side information of synthetic code blocks.
namespace wzvc {

inline double binary_entropy(double p) {
  return -p * std::log2(p) - (1 - p) * std::log2(1 - p);
}

/// The crossover probability under 1/2 that has this entropy.
inline double crossover_of_entropy(double entropy) {
  double low = 0;
  double high = 0.5;
  while (high - low > 1e-9) {
    const double middle = (low + high) / 2;
    (binary_entropy(middle) < entropy ? low : high) = middle;
  }
  return high;
}

/// The LLRs of `bits` after the channel.
inline std::vector<float> observe(std::span<const uint8_t> bits, double crossover, Random& random) {
  const auto magnitude = static_cast<float>(std::log((1 - crossover) / crossover));
  std::vector<float> llrs;
  llrs.reserve(bits.size());
  for (const uint8_t bit : bits)
    llrs.push_back((bit != 0) != random.chance(crossover) ? -magnitude : magnitude);
  return llrs;
}

}  // namespace wzvc
