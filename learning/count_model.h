#pragma once

#include <algorithm>

#include "learning/perceptron.h"
#include "support/exact_math.h"

namespace wzvc {

/// The distribution of a count n: ln(n + kShift) is logistic. Its tails are heavy, like the errors
/// of a rate estimate.
struct CountDistribution {
  static constexpr float kShift = 8;

  float centre = 0;
  float spread = 1;

  /// The quantile: the true count is at most this with the given log-odds.
  float enough(float log_odds) const { return exact::exp(centre + spread * log_odds) - kShift; }
  float odds_of(float count) const { return (exact::log(count + kShift) - centre) / spread; }
  /// How much the count must grow near `count` for the log-odds to grow by 1.
  float scale_at(float count) const { return spread * (count + kShift); }

  /// The estimate of least expected cost, if each excess unit costs 1 and falling short costs
  /// `lambda`.
  float cheapest_count(float lambda) const {
    float count = enough(0);
    for (int round = 0; round < 3; ++round) {
      const float next = enough(std::clamp(exact::log(lambda / scale_at(count)), -3.0F, 14.0F));
      count = round == 0 ? next : (count + next) / 2;
    }
    return std::max(count, 0.0F);
  }
};

/// Maps features and a rough estimate of a count to the count's distribution.
template <size_t kInputs>
struct CountModel {
  using Part = Perceptron<kInputs, 24>;

  struct ModelInput {
    float rough_count = 0;
    typename Part::Inputs features = {};
  };

  static constexpr float kLeastSpread = 0.02F;

  Part centre;
  Part spread;

  CountDistribution operator()(const ModelInput& model_input) const {
    return {exact::log(model_input.rough_count + CountDistribution::kShift) +
                centre(model_input.features),
            kLeastSpread + exact::exp(spread(model_input.features) - 2)};
  }
};

}  // namespace wzvc
