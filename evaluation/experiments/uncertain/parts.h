#pragma once

#include <algorithm>
#include <functional>
#include <numeric>

#include "evaluation/experiments/points.h"
#include "slepianwolf/estimators/additive_noise.h"

/// The parts of the experiment uncertain-correlation, and what they share.
namespace wzvc::uncertain {

using Symbols = std::vector<uint8_t>;

/// The degrees that the paper prints for GF(2) or GF(4). Both have three checks to four columns.
Ensemble papers_ensemble(int field_size);

/// Optimises degrees for both fields, and gives their thresholds beside the paper's. Returns the
/// best for GF(4).
Ensemble report_thresholds(const Lab& lab);
/// Figures 1 and 2.
void report_estimators(const Lab& lab);
/// Figure 5.
void report_feedback(const Lab& lab);

/// The mean of values that cannot be negative.
inline Estimate mean_of(const Samples& samples) {
  return estimate_mean(samples, kNotNegative);
}

/// The share of code blocks that have an error. It has an interval even if none has.
inline Estimate failures(const Samples& error_rates) {
  return estimate_proportion(
      std::ranges::count_if(error_rates, [](double rate) { return rate > 0; }),
      std::ssize(error_rates));
}

/// A uniform code block over GF(4), and its side information.
struct Pair {
  /// `pmf_at` gives the noise's distribution at each position in turn.
  Pair(size_t length, Random& random, const std::function<const NoisePmf&(size_t)>& pmf_at) {
    for (size_t i = 0; i < length; ++i) {
      code_block.push_back(random.below(4));
      side.push_back(code_block[i] ^ draw_noise(pmf_at(i), random));
    }
  }
  Pair(size_t length, Random& random, const NoisePmf& pmf)
      : Pair(length, random, [&](size_t) -> const NoisePmf& { return pmf; }) {}

  double error_rate(const Symbols& decoded) const {
    return std::inner_product(code_block.begin(), code_block.end(), decoded.begin(), 0.0,
                              std::plus(), std::not_equal_to()) /
           static_cast<double>(code_block.size());
  }

  Symbols code_block;
  Symbols side;
};

}  // namespace wzvc::uncertain
