#pragma once

#include <map>
#include <span>
#include <string>

#include "codec/decoder/model/observer.h"
#include "codec/encoder/initial_rates.h"
#include "codec/entropy/index_weights.h"
#include "training/small_models/rate_samples.h"

namespace wzvc {

/// For each context of the entropy coder, how many decisions were 0 and how many were 1. A context
/// is given by the positions of its weights in IndexWeights.
using DecisionCounts =
    std::map<std::array<uint16_t, IndexContext::kFeatures>, std::array<double, 2>>;

struct InitialRateSample {
  InitialRateModel::ModelInput model_input;
  float needed = 0;
};

using IndexTable = EntropyCoderFile<Domain::kDct8x8>::Table;

/// Fits small models by running fit.py, which defines their losses, in the Python interpreter that
/// the variable PYTHON names, or else in /usr/bin/python3.
class Trainer {
 public:
  /// Throws an Error if PyTorch is missing, so make it before gathering samples. With `quick`, a
  /// fit takes few steps.
  Trainer(uint64_t seed, bool quick);

  SyndromeRateModel fit_syndrome_rate(std::span<const SyndromeRateSample> samples) const;
  InitialRateModel fit_initial_rate(std::span<const InitialRateSample> samples) const;
  /// `failure_cost` weighs the code blocks that get too few bits against the stream's size.
  RateModel fit_no_feedback_rate(std::span<const RateSample> samples, float failure_cost) const;
  IndexTable fit_entropy_coder(const DecisionCounts& counts) const;

 private:
  /// Fits a Model, which consists of floats, to a table of samples with `rows` rows.
  template <class Model>
  Model fit(const char* name, std::span<const float> table, size_t rows, int steps) const;

  std::string python_;
  uint64_t seed_;
  bool quick_;
};

}  // namespace wzvc
