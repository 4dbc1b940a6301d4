#pragma once

#include <functional>
#include <span>
#include <vector>

#include "slepianwolf/codes/field_matrix.h"

/// Side information Y = X + Z over a Galois field, where X is uniform and the distribution of the
/// correlation noise Z is uncertain (Dupraz, Roumy and Kieffer). The lemmas are theirs. None of
/// this decides a request.
namespace wzvc {

/// The probability of each value of Z.
using NoisePmf = std::vector<double>;
/// The logarithm of a prior on distributions, up to a constant; minus infinity where it is 0.
using LogPrior = std::function<double(const NoisePmf&)>;

/// `zero` for 0, and the rest shared evenly.
NoisePmf symmetric_pmf(int size, double zero);
double entropy_bits(const NoisePmf& pmf);
/// An index into `pmf`, with its probability.
uint8_t draw_noise(const NoisePmf& pmf, Random& random);
/// For each position of Y, the probability of each value of X.
std::vector<float> symbol_probabilities(const NoisePmf& pmf, std::span<const uint8_t> side);

/// The four source models. A dynamic source takes a new distribution for each symbol, and a static
/// one for each code block. With a prior they are the paper's DP and SP sources, and without it DwP
/// and SwP.
struct UncertainSource {
  bool dynamic = false;
  std::vector<NoisePmf> pmfs;
  /// Whether a static source may also take any mixture of `pmfs`.
  bool continuous = false;
  LogPrior prior = nullptr;

  /// The least rate, in bits a symbol, that a scheme without feedback can reach.
  double achievable_rate() const;
  /// `pmfs` averaged by the prior: all that the decoder of a DP source needs.
  NoisePmf mean_pmf() const;
};

/// A first estimate from `difference`, the sum of the syndromes of X and Y, that uses only how many
/// checks have each degree (Lemmas 2 and 4). Uniform factors hide all but P(Z = 0), so the estimate
/// is symmetric.
NoisePmf estimate_from_zeros(const FieldMatrix& matrix, std::span<const uint8_t> difference);

/// The maximum-likelihood distribution given each check's own degree and factors, taking the checks
/// as independent (Lemmas 3 and 5). With a prior it is the most probable one.
NoisePmf estimate_from_checks(const FieldMatrix& matrix, std::span<const uint8_t> difference,
                              const LogPrior& prior = nullptr);

/// The M step (Lemma 1): the distribution that best explains a decoder's posteriors of X, position
/// by position. With a prior it is the step of MAP-EM.
NoisePmf estimate_from_posteriors(std::span<const float> posteriors, std::span<const uint8_t> side,
                                  const LogPrior& prior = nullptr);

}  // namespace wzvc
