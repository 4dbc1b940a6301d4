#pragma once

#include <array>
#include <vector>

#include "codec/format/hierarchy.h"

namespace wzvc {

/// What the encoder has at hand when it must choose rates without feedback.
struct RateEvidence {
  const CodingHeader& header;
  const FrameLayout& layout;
  const Span& span;
  /// The GOP's originals, from one key frame to the next.
  std::span<const Frame> frames;
  /// Those two key frames as the decoder will see them.
  const Frame& first_key;
  const Frame& last_key;
  const FrameBands& values;
  const std::vector<Indices>& indices;
};

inline constexpr size_t kRateClues = 16;

/// Cheap statistics of one word. No motion is sought for any of them.
struct WordFeatures {
  Word word;
  /// Its entropy in bits, given a plain blend of its references.
  float entropy = 0;
  /// Hints at how much better than that the decoder will do.
  std::array<float, kRateClues> clues = {};
};

std::vector<WordFeatures> measure_words(const RateEvidence& evidence);

}  // namespace wzvc
