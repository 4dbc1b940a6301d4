#pragma once

#include <vector>

#include "codec/format/encoder_reference.h"
#include "learning/count_model.h"

/// Rates without feedback for frames with whole references, from counts of their indices. No motion
/// is sought for any of them.
namespace wzvc {

using ResidualModel = CountModel<24>;

struct QuantisedFrame {
  const CodingHeader& header;
  const FrameRecord& record;
  const FrameLayout& layout;
  const std::vector<Indices>& indices;
  const EncoderReference& before;
  const EncoderReference& after;
};

struct ResidualWord {
  Word word;
  /// The rough count is about what a decoder without motion or context would need.
  ResidualModel::Evidence evidence;
};

std::vector<ResidualWord> describe_words(const QuantisedFrame& frame);

/// For each segment of the frame but its header, how many bits to send.
std::vector<size_t> residual_rates(const QuantisedFrame& frame, double margin);

}  // namespace wzvc
