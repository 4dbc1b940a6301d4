#pragma once

#include "codec/encoder/rate_features.h"
#include "learning/perceptron.h"
#include "support/exact_math.h"

namespace wzvc {

/// From a word's features to the logarithm of a factor on its `blend_bits`.
using RateModel = Perceptron<kRateFeatures, 8>;

/// Bits that will very likely be enough for the decoder that the model was fitted to.
inline float bits_for(const RateModel& model, const WordFeatures& word) {
  return word.blend_bits * exact::exp(model(word.features));
}

}  // namespace wzvc
