#include "slepianwolf/estimators/belief_correction.h"

#include <algorithm>
#include <bit>

namespace wzvc {
namespace {

/// The model counts as right about this many symbols of each class, which steadies rare classes.
constexpr double kTrust = 2;
constexpr float kLeastBelief = 1e-7F;

}  // namespace

BeliefCorrection::BeliefCorrection(std::span<const float> beliefs, int size)
    : beliefs_(beliefs), size_(size), classes_(beliefs.size()), corrected_(beliefs.size()) {
  for (size_t i = 0; i < beliefs.size(); ++i) {
    // A class is an octave of probability, read from the float's exponent.
    const int octaves = 126 - static_cast<int>(std::bit_cast<uint32_t>(beliefs[i]) >> 23 & 255);
    classes_[i] = std::clamp(octaves, 0, kClasses - 1);
  }
  weights_.fill(1);
  apply();
}

void BeliefCorrection::learn(std::span<const float> posteriors) {
  std::array<double, kClasses> found{};
  std::array<double, kClasses> expected{};
  for (size_t i = 0; i < classes_.size(); ++i) {
    found[classes_[i]] += posteriors[i];
    expected[classes_[i]] += corrected_[i];
  }
  // Iterative scaling: the likelihood is greatest where each class holds its posterior mass.
  for (int k = 0; k < kClasses; ++k) {
    weights_[k] *= static_cast<float>((found[k] + kTrust) / (expected[k] + kTrust * weights_[k]));
  }
  apply();
}

void BeliefCorrection::apply() {
  for (size_t start = 0; start < classes_.size(); start += size_) {
    float sum = 0;
    for (size_t i = start; i < start + size_; ++i) {
      sum += corrected_[i] = std::max(beliefs_[i], kLeastBelief) * weights_[classes_[i]];
    }
    const float scale = 1 / sum;
    for (size_t i = start; i < start + size_; ++i) corrected_[i] *= scale;
  }
}

}  // namespace wzvc
