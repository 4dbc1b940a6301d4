#include "codec/encoder/no_feedback/rate_estimate.h"

#include <algorithm>
#include <cmath>

#include "codec/encoder/no_feedback/rate_model.h"
#include "slepianwolf/codes/accumulated_code.h"

namespace wzvc {
namespace {

/// The length of each stage's check. The check catches a code block that was accepted wrongly,
/// which is worse than a loss.
constexpr size_t kStageCheckBits = 16;

/// An accumulated code can use only whole rows, and not fewer than its lowest rate has.
size_t usable_bits(const SyndromeCode& code, size_t bits) {
  const auto* accumulated = dynamic_cast<const AccumulatedCode*>(&code);
  if (accumulated == nullptr) return bits;
  const AccumulatedDesign& design = accumulated->design();
  const int lift = design.matrix.lift;
  const int rows = (static_cast<int>(bits) - AccumulatedCode::kCheckBits + lift - 1) / lift;
  return accumulated->bits_for(std::max(rows, design.fewest_rows));
}

/// The bits to send of a code block for which the code named `fitted` would need `bits`.
size_t bits_to_send(const CodingHeader& header, const CodeBlock& code_block,
                    std::string_view fitted, float bits, double margin) {
  const SyndromeCode& code = shared_code(header.code, code_block.shape);
  const float other = find_code(header.code).overhead.from(find_code(fitted).overhead, bits);
  // A better code is not better on every code block, so it gets no fewer bits.
  const double wanted = margin * std::max(bits, other);
  return usable_bits(code,
                     static_cast<size_t>(std::clamp<double>(wanted, 1, code.syndrome_length())));
}

}  // namespace

std::vector<size_t> estimate_rates(const RateModelInput& model_input, const Settings& settings) {
  const CodingHeader& header = model_input.header;
  // Each model was fitted with its preset's own code.
  const bool laplacian = settings.family == DecoderFamily::kLaplacian;
  const RateModel& model = laplacian ? rate_models().discover_preset : rate_models().default_preset;
  std::vector<size_t> bits(model_input.layout.syndrome_buffer_count());
  for (const CodeBlockFeatures& features : measure_code_blocks(model_input)) {
    bits[features.code_block.syndrome_buffer] =
        bits_to_send(header, features.code_block, laplacian ? "ldpca" : "polar",
                     bits_for(model, features), settings.encoder.margin);
  }
  for (const Stage& stage : model_input.layout.stages()) {
    stage.for_each_code_block(
        [&](const CodeBlock&) { bits[stage.check_buffer] = kStageCheckBits; });
  }
  return bits;
}

}  // namespace wzvc
