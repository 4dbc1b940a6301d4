#include "slepianwolf/decoders/additive_decoder.h"

namespace wzvc {

AdditiveDecoder::AdditiveDecoder(const FieldMatrix& matrix, std::vector<uint8_t> syndrome,
                                 std::span<const uint8_t> side, Messages messages)
    : matrix_(&matrix),
      syndrome_(std::move(syndrome)),
      side_(side),
      messages_(messages),
      propagation_(*matrix.field, matrix.columns) {}

AdditiveDecoder::Result AdditiveDecoder::decode(const UncertainSource& source) {
  if (source.dynamic && source.prior) return with_known_pmf(source.mean_pmf());
  std::vector<uint8_t> difference = matrix_->syndrome(side_);
  for (size_t row = 0; row < difference.size(); ++row) difference[row] ^= syndrome_[row];
  return with_em(source.prior ? estimate_from_checks(*matrix_, difference, source.prior)
                              : estimate_from_zeros(*matrix_, difference),
                 source.prior);
}

AdditiveDecoder::Result AdditiveDecoder::with_known_pmf(const NoisePmf& pmf, int iterations) {
  Result result{.symbols = {}, .pmf = pmf};
  propagation_.start(*matrix_, syndrome_);
  propagate(result, iterations);
  return result;
}

AdditiveDecoder::Result AdditiveDecoder::with_em(const NoisePmf& first, const LogPrior& prior) {
  Result result{.symbols = {}, .pmf = first};
  for (int round = 0; round < kRounds && !result.consistent; ++round) {
    if (round == 0 || messages_ == Messages::kCleared) propagation_.start(*matrix_, syndrome_);
    propagate(result, kIterations);
    result.pmf = estimate_from_posteriors(propagation_.posteriors(), side_, prior);
  }
  return result;
}

void AdditiveDecoder::propagate(Result& result, int iterations) {
  propagation_.set_priors(symbol_probabilities(result.pmf, side_));
  for (int done = 0; done < iterations && !result.consistent; ++done, ++result.iterations) {
    result.consistent = propagation_.iterate() == 0;
  }
  result.symbols.assign(propagation_.decisions().begin(), propagation_.decisions().end());
}

}  // namespace wzvc
