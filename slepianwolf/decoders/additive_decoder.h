#pragma once

#include "slepianwolf/decoders/field_propagation.h"
#include "slepianwolf/estimators/additive_noise.h"

namespace wzvc {

/// Fixed-rate decoding when the correlation noise is additive and its distribution is uncertain.
class AdditiveDecoder {
 public:
  /// The paper's limits: sum-product iterations in each round of EM, and rounds.
  static constexpr int kIterations = 20;
  static constexpr int kRounds = 3;

  /// What a round of EM starts from.
  enum class Messages : uint8_t {
    kKept,     // Those of the round before, so that the rounds add up to one long decoding.
    kCleared,  // None, as in the paper, where each E step is a whole run of sum-product.
  };

  struct Result {
    std::vector<uint8_t> symbols;
    /// Whether `symbols` satisfy every check.
    bool consistent = false;
    int iterations = 0;
    /// The last estimate of the noise's distribution.
    NoisePmf pmf;
  };

  /// `matrix` and `side` outlive the decoder.
  AdditiveDecoder(const FieldMatrix& matrix, std::vector<uint8_t> syndrome,
                  std::span<const uint8_t> side, Messages messages = Messages::kKept);

  /// The decoder of each source model. DP needs no estimate. SP takes MAP-EM from the most probable
  /// first estimate; DwP and SwP take EM from the count of zeros.
  Result decode(const UncertainSource& source);

  Result with_known_pmf(const NoisePmf& pmf, int iterations = kRounds * kIterations);
  /// EM: each round of sum-product uses the estimate of the last.
  Result with_em(const NoisePmf& first, const LogPrior& prior);

 private:
  void propagate(Result& result, int iterations);

  const FieldMatrix* matrix_;
  std::vector<uint8_t> syndrome_;
  std::span<const uint8_t> side_;
  Messages messages_;
  FieldPropagation propagation_;
};

}  // namespace wzvc
