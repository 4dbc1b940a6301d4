#pragma once

#include <span>
#include <vector>

#include "codec/encoder/no_feedback/rate_model.h"
#include "config/settings.h"

/// Samples for the models by which the encoder chooses rates without feedback.
namespace wzvc {

/// A code block's features at the encoder, and the syndrome bits that the decoder needed.
struct RateSample {
  CodeBlockFeatures features;
  float needed = 0;  // Bits, with the check.
  /// What the code block's GOP costs with feedback, key frame included, over the number of its code
  /// blocks.
  float usual_bits = 0;
  /// The cost of a failure: this code block and those that depend on it, counted both as blocks and
  /// as bits over `usual_bits`.
  float stake = 0;
};

/// Codes `frames` as one GOP, key frames at both ends, and decodes it with feedback and the
/// decoder that a file without feedback gets.
std::vector<RateSample> sample_rates(const Settings& settings, const VideoFormat& video,
                                     std::span<const Frame> frames);

}  // namespace wzvc
