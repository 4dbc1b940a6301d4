#pragma once

#include <array>
#include <cmath>

#include "codec/encoder/rate_features.h"
#include "support/exact_math.h"

namespace wzvc {

/// From a word's features to bits that will very likely be enough for one preset's decoder: its
/// plain bits, scaled by a network with one hidden layer. The units saturate, so video unlike any
/// that it was fitted on still gets a bounded scale.
struct RateModel {
  struct Unit {
    float output = 0;
    float bias = 0;
    RateClues weights = {};

    /// Between -1 and 1.
    float activation(const RateClues& clues) const {
      float sum = bias;
      for (size_t k = 0; k < kRateClues; ++k) sum += weights[k] * clues[k];
      return sum / std::sqrt(1 + sum * sum);
    }
  };

  float bias = 0;
  std::array<Unit, 8> units = {};

  float bits_for(const WordFeatures& word) const {
    float sum = bias;
    for (const Unit& unit : units) sum += unit.output * unit.activation(word.clues);
    return word.plain_bits * exact::exp(sum);
  }
};

}  // namespace wzvc
