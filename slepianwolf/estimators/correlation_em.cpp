#include "slepianwolf/estimators/correlation_em.h"

#include <algorithm>
#include <bit>

namespace wzvc {
namespace {

/// A pseudocount for each class, which keeps the weights of rare classes near 1.
constexpr double kPseudocount = 2;
constexpr float kLeastProbability = 1e-7F;

}  // namespace

CorrelationEm::CorrelationEm(std::span<const float> probabilities, int size)
    : probabilities_(probabilities),
      size_(size),
      classes_(probabilities.size()),
      corrected_(probabilities.size()) {
  for (size_t i = 0; i < probabilities.size(); ++i) {
    // A class is an octave of probability, read from the float's exponent.
    const int octaves =
        126 - static_cast<int>(std::bit_cast<uint32_t>(probabilities[i]) >> 23 & 255);
    classes_[i] = std::clamp(octaves, 0, kClasses - 1);
  }
  weights_.fill(1);
  apply();
}

void CorrelationEm::learn(std::span<const float> posteriors) {
  std::array<double, kClasses> found{};
  std::array<double, kClasses> expected{};
  for (size_t i = 0; i < classes_.size(); ++i) {
    found[classes_[i]] += posteriors[i];
    expected[classes_[i]] += corrected_[i];
  }
  // Iterative scaling: the likelihood is greatest where each class holds its posterior mass.
  for (int k = 0; k < kClasses; ++k) {
    weights_[k] *=
        static_cast<float>((found[k] + kPseudocount) / (expected[k] + kPseudocount * weights_[k]));
  }
  apply();
}

void CorrelationEm::apply() {
  for (size_t start = 0; start < classes_.size(); start += size_) {
    float sum = 0;
    for (size_t i = start; i < start + size_; ++i) {
      sum += corrected_[i] = std::max(probabilities_[i], kLeastProbability) * weights_[classes_[i]];
    }
    const float scale = 1 / sum;
    for (size_t i = start; i < start + size_; ++i) corrected_[i] *= scale;
  }
}

}  // namespace wzvc
