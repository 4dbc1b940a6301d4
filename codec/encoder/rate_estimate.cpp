#include "codec/encoder/rate_estimate.h"

#include <algorithm>
#include <cmath>

#include "codec/encoder/rate_weights.h"
#include "slepianwolf/codes/accumulated_code.h"

namespace wzvc {
namespace {

/// Of each stage's check. It catches a word that was accepted wrongly, which is worse than a loss.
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

/// The bits to send of a word for which the code named `fitted` would need `bits`.
size_t bits_to_send(const CodingHeader& header, const Word& word, std::string_view fitted,
                    float bits, double margin) {
  const SyndromeCode& code = shared_code(header.code, word.shape);
  const float other = find_code(header.code).overhead.from(find_code(fitted).overhead, bits);
  // A better code is not better on every word, so it gets no fewer bits.
  const double wanted = margin * std::max(bits, other);
  return usable_bits(code,
                     static_cast<size_t>(std::clamp<double>(wanted, 1, code.syndrome_length())));
}

}  // namespace

std::vector<size_t> estimate_rates(const RateEvidence& evidence, const Settings& settings) {
  const CodingHeader& header = evidence.header;
  // Each model was fitted with its preset's own code.
  const bool laplacian = settings.family == DecoderFamily::kLaplacian;
  const RateModel& model = laplacian ? kDiscoverRates : kDefaultRates;
  std::vector<size_t> bits(evidence.layout.segment_count());
  for (const WordFeatures& features : measure_words(evidence)) {
    bits[features.word.segment] = bits_to_send(header, features.word, laplacian ? "ldpca" : "polar",
                                               bits_for(model, features), settings.encoder.margin);
  }
  for (const Stage& stage : evidence.layout.stages()) {
    stage.for_each_word([&](const Word&) { bits[stage.check_segment] = kStageCheckBits; });
  }
  return bits;
}

}  // namespace wzvc
