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

}  // namespace

std::vector<size_t> estimate_rates(const RateEvidence& evidence, const Settings& settings) {
  const CodingHeader& header = evidence.header;
  // Each model was fitted with its preset's own code.
  const bool laplacian = settings.family == DecoderFamily::kLaplacian;
  const RateModel& model = laplacian ? kDiscoverRates : kDefaultRates;
  const RateOverhead fitted = find_code(laplacian ? "ldpca" : "polar").overhead;
  const RateOverhead actual = find_code(header.code).overhead;

  std::vector<size_t> bits(evidence.layout.segment_count());
  for (const WordFeatures& features : measure_words(evidence)) {
    const SyndromeCode& code = shared_code(header.code, features.word.shape);
    const float own = bits_for(model, features);
    const float other = (own - fitted.extra) / fitted.factor * actual.factor + actual.extra;
    // A better code is not better on every word, so it gets no fewer bits.
    const double wanted = settings.encoder.margin * std::max(own, other);
    bits[features.word.segment] = usable_bits(
        code, static_cast<size_t>(std::clamp<double>(wanted, 1, code.syndrome_length())));
  }
  for (const Stage& stage : evidence.layout.stages()) {
    stage.for_each_word([&](const Word&) { bits[stage.check_segment] = kStageCheckBits; });
  }
  return bits;
}

}  // namespace wzvc
