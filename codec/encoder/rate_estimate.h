#pragma once

#include <vector>

#include "codec/format/hierarchy.h"

namespace wzvc {

/// What the encoder has at hand when it must choose rates without feedback.
struct RateEvidence {
  const CodingHeader& header;
  const FrameLayout& layout;
  const Span& span;
  const Frame& frame;
  const Frame& before;  // The originals at the ends of the span.
  const Frame& after;
  const FrameBands& values;
  const std::vector<Indices>& indices;
};

/// For each string of the frame but its header, how many bits to send. `margin` scales the words.
std::vector<size_t> estimate_rates(const RateEvidence& evidence, double margin);

}  // namespace wzvc
