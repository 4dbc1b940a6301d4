#include "codec/encoder/rate_estimate.h"

#include <algorithm>
#include <cmath>

#include "codec/encoder/rate_weights.h"
#include "slepianwolf/codes/accumulated_code.h"

namespace wzvc {
namespace {

/// Of each stage's check. It catches a word that was accepted wrongly, which is worse than a loss.
constexpr size_t kStageCheckBits = 16;

/// A code needs about `factor` times the bits of the polar code, and `extra` more for each word.
struct Appetite {
  float factor;
  float extra;
};

Appetite appetite_of(std::string_view code) {
  if (code == "polar") return {1, 0};
  if (code == "turbo") return {1.4F, 48};
  if (code == "turbo-symbol") return {1.8F, 48};
  return {1.15F, 24};  // The LDPC codes.
}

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

std::vector<size_t> estimate_rates(const RateEvidence& evidence, double margin) {
  const CodingHeader& header = evidence.header;
  // The other presets share a decoder. Each model was fitted with its preset's own code.
  const bool discover = header.preset == "discover";
  const RateModel& model = discover ? kDiscoverRates : kDefaultRates;
  const Appetite fitted = appetite_of(discover ? "ldpca" : "polar");
  const Appetite actual = appetite_of(header.code);

  std::vector<size_t> bits(evidence.layout.string_count());
  for (const WordFeatures& features : measure_words(evidence)) {
    const SyndromeCode& code = shared_code(header.code, features.word.shape);
    const float own = model.bits_for(features);
    const float other = (own - fitted.extra) / fitted.factor * actual.factor + actual.extra;
    // A better code is not better on every word, so it gets no fewer bits.
    const double wanted = margin * std::max(own, other);
    bits[features.word.string] = usable_bits(
        code, static_cast<size_t>(std::clamp<double>(wanted, 1, code.syndrome_length())));
  }
  for (const Stage& stage : evidence.layout.stages()) {
    stage.for_each_word([&](const Word&) { bits[stage.check_string] = kStageCheckBits; });
  }
  return bits;
}

}  // namespace wzvc
