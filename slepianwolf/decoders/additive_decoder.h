#pragma once

#include "slepianwolf/decoders/field_propagation.h"
#include "slepianwolf/estimators/additive_noise.h"

namespace wzvc {

/// Decodes at a fixed rate from side information with additive noise of an uncertain law.
class AdditiveDecoder {
 public:
  /// The paper's limits: sum-product iterations in each round of EM, and rounds.
  static constexpr int kIterations = 20;
  static constexpr int kRounds = 3;

  struct Result {
    std::vector<uint8_t> symbols;
    /// Whether they have the syndrome.
    bool consistent = false;
    int iterations = 0;
    /// The last estimate.
    NoiseLaw law;
  };

  /// `matrix` and `side` outlive the decoder.
  AdditiveDecoder(const FieldMatrix& matrix, std::vector<uint8_t> syndrome,
                  std::span<const uint8_t> side);

  /// The decoder of each source model. DP needs no estimate. SP takes MAP-EM from the most probable
  /// first estimate; DwP and SwP take EM from the count of zeros.
  Result decode(const UncertainSource& source);

  Result with_known_law(const NoiseLaw& law, int iterations = kRounds * kIterations);
  /// Rounds of sum-product, each going on from the messages and the estimate of the one before.
  Result estimating(const NoiseLaw& first, const LogPrior& prior);

 private:
  void propagate(Result& result, int iterations);

  const FieldMatrix* matrix_;
  std::vector<uint8_t> syndrome_;
  std::span<const uint8_t> side_;
  FieldPropagation propagation_;
};

}  // namespace wzvc
