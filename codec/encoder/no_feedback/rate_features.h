#pragma once

#include <array>
#include <vector>

#include "codec/frame/reconstructed_reference.h"

namespace wzvc {

/// What the encoder has at hand when it must choose rates without feedback.
struct RateModelInput {
  const CodingHeader& header;
  const FrameLayout& layout;
  const FrameRecord& record;
  /// The GOP's originals, from one key frame to the next.
  std::span<const Frame> frames;
  int64_t first_number;  // Of the first of them.
  /// Those two key frames as the decoder will see them.
  const Frame& first_key;
  const Frame& last_key;
  const FrameBands& values;
  const FrameBands& zero_motion;
  const std::vector<Indices>& indices;

  const Frame& original(int64_t number) const { return frames[number - first_number]; }
  const Frame& before() const { return original(record.references.front()); }
  const Frame& after() const { return original(record.references.back()); }
};

inline constexpr size_t kRateFeatures = 22;
using RateFeatures = std::array<float, kRateFeatures>;

/// Cheap statistics of one code block. None needs a motion search.
struct CodeBlockFeatures {
  CodeBlock code_block;
  /// How many code blocks cannot be decoded without it, itself included.
  int dependants = 1;
  /// About what it would cost a decoder that only blends the two references.
  float blend_bits = 0;
  /// These predict how much better or worse the real decoder will do. Each is of the order of 1.
  RateFeatures features = {};
};

/// Each code block is followed by those that depend on it.
std::vector<CodeBlockFeatures> measure_code_blocks(const RateModelInput& model_input);

}  // namespace wzvc
