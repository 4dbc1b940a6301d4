#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace wzvc {

/// Corrects a correlation model's symbol probabilities by expectation-maximisation. Values are
/// classed by how likely the model finds them, and each class has one unknown weight, so
/// overconfidence, underconfidence and too light tails are corrected from the code block being
/// decoded. If the noise is additive and each of its values has a class of its own, this learns its
/// distribution.
class CorrelationEm {
 public:
  /// For each position, the probabilities of its `size` values. They outlive this.
  CorrelationEm(std::span<const float> probabilities, int size);

  std::span<const float> corrected() const { return corrected_; }
  /// One step, from posteriors that a decoder found with corrected() as its priors.
  void learn(std::span<const float> posteriors);

 private:
  static constexpr int kClasses = 14;

  void apply();

  std::span<const float> probabilities_;
  size_t size_;
  std::vector<uint8_t> classes_;
  std::array<float, kClasses> weights_{};
  std::vector<float> corrected_;
};

}  // namespace wzvc
