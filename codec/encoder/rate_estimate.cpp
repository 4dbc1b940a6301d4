#include "codec/encoder/rate_estimate.h"

namespace wzvc {

std::vector<size_t> estimate_rates(const RateEvidence& evidence, double margin) {
  std::vector<size_t> bits(evidence.layout.string_count());
  for (const Stage& stage : evidence.layout.stages()) {
    for (const Bundle& bundle : stage.bundles) {
      for (const std::vector<Word>& words : bundle.words) {
        for (const Word& word : words) {
          const auto whole = static_cast<double>(word.shape.length * word.shape.symbol_bits);
          bits[word.string] = static_cast<size_t>(whole / 2 * margin);
        }
      }
    }
  }
  return bits;
}

}  // namespace wzvc
