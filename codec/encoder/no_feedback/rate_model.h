#pragma once

#include "codec/encoder/no_feedback/rate_features.h"
#include "learning/perceptron.h"
#include "learning/small_model.h"
#include "support/exact_math.h"

namespace wzvc {
namespace embedded {
std::string_view no_feedback_rate_weights();
}

/// From a code block's features to the logarithm of a factor on its `blend_bits`.
using RateModel = Perceptron<kRateFeatures, 8>;

/// The file learning/weights/encoder/no_feedback_rate.weights, which `wzlab fit-rates` fits.
struct RateModels {
  RateModel discover_preset;
  RateModel default_preset;
};

inline const RateModels& rate_models() {
  return embedded_model<RateModels>(embedded::no_feedback_rate_weights());
}

/// Bits that will very likely be enough for the decoder that the model was fitted to.
inline float bits_for(const RateModel& model, const CodeBlockFeatures& code_block) {
  return code_block.blend_bits * exact::exp(model(code_block.features));
}

}  // namespace wzvc
