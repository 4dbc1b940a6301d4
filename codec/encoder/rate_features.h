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

inline constexpr size_t kRateClues = 22;
using RateClues = std::array<float, kRateClues>;

/// Cheap statistics of one word. No motion is sought for any of them.
struct WordFeatures {
  Word word;
  /// How many words cannot be decoded without it, itself included.
  int dependants = 1;
  /// About what it would cost a decoder that only blends the two references.
  float plain_bits = 0;
  /// Hints at how much better or worse the real decoder will do. Each is of the order of 1.
  RateClues clues = {};
};

/// Each word is followed by those that depend on it.
std::vector<WordFeatures> measure_words(const RateEvidence& evidence);

}  // namespace wzvc
