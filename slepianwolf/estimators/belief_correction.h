#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace wzvc {

/// Corrects a correlation model's symbol probabilities by expectation-maximisation. Values are
/// classed by how likely the model finds them, and each class has one unknown weight, so a model
/// that is too sure, too timid or too thin in its tails is mended from the word itself. If the
/// noise is additive and each of its values has a class of its own, this learns its distribution.
class BeliefCorrection {
 public:
  /// For each position, the probabilities of its `size` values. They outlive this.
  BeliefCorrection(std::span<const float> beliefs, int size);

  std::span<const float> corrected() const { return corrected_; }
  /// One step, from posteriors that a decoder found with corrected() as its priors.
  void learn(std::span<const float> posteriors);

 private:
  static constexpr int kClasses = 14;

  void apply();

  std::span<const float> beliefs_;
  size_t size_;
  std::vector<uint8_t> classes_;
  std::array<float, kClasses> weights_{};
  std::vector<float> corrected_;
};

}  // namespace wzvc
