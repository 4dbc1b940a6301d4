#pragma once

#include <span>
#include <vector>

#include "codec/encoder/rate_model.h"
#include "config/settings.h"

/// Fitting the models by which the encoder chooses rates without feedback.
namespace wzvc {

/// What the encoder could tell of a word, and what the decoder turned out to need.
struct RateSample {
  WordFeatures features;
  float needed = 0;  // Bits, with the check.
  /// What the word's GOP costs with feedback, key frame included, over the number of its words.
  float usual_bits = 0;
  /// What is lost if it fails: it and the words that depend on it, counted both as words and as
  /// bits over `usual_bits`.
  float stake = 0;
};

/// Codes `frames` as one GOP, key frames at both ends, and decodes it with feedback and the
/// decoder that a file without feedback gets.
std::vector<RateSample> sample_rates(const Settings& settings, const VideoFormat& video,
                                     std::span<const Frame> frames);

/// Minimises the stream's relative size plus `failure_price` times a penalty for words that get too
/// few bits, which grows with their stake and their shortfall.
RateModel fit_rate_model(std::span<const RateSample> samples, float failure_price, uint64_t seed);

}  // namespace wzvc
