#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "learning/perceptron.h"
#include "support/exact_math.h"

namespace wzvc {

/// A belief about a count n: ln(n + kShift) is logistic. Its tails are heavy, as a forecast's are.
struct CountBelief {
  static constexpr float kShift = 8;

  float centre = 0;
  float spread = 1;

  /// The count that is enough with these log-odds.
  float enough(float log_odds) const { return exact::exp(centre + spread * log_odds) - kShift; }
  float odds_of(float count) const { return (exact::log(count + kShift) - centre) / spread; }
  /// By how much the count must grow near `count` for those odds to grow by 1.
  float scale_at(float count) const { return spread * (count + kShift); }

  /// The guess that costs least if each unit too many costs 1, and too few cost `price`.
  float best_guess(float price) const {
    float guess = enough(0);
    for (int round = 0; round < 3; ++round) {
      const float next = enough(std::clamp(exact::log(price / scale_at(guess)), -3.0F, 14.0F));
      guess = round == 0 ? next : (guess + next) / 2;
    }
    return std::max(guess, 0.0F);
  }
};

/// From features, and a rough guess at a count, to a belief about it.
template <size_t kInputs>
struct CountModel {
  using Part = Perceptron<kInputs, 24>;

  struct Evidence {
    float rough_count = 0;
    typename Part::Inputs features = {};
  };

  static constexpr float kLeastSpread = 0.02F;

  Part centre;
  Part spread;

  CountBelief operator()(const Evidence& evidence) const {
    return {exact::log(evidence.rough_count + CountBelief::kShift) + centre(evidence.features),
            kLeastSpread + exact::exp(spread(evidence.features) - 2)};
  }

  /// Adds `weight` times the gradient of the negative log-likelihood of `count`.
  void add_gradient(const Evidence& evidence, float count, float weight, CountModel& sum) const {
    const CountBelief belief = (*this)(evidence);
    const float miss = std::clamp(belief.odds_of(count), -30.0F, 30.0F);
    const float pull = 2 * exact::sigmoid(miss) - 1;
    centre.add_gradient(evidence.features, -weight * pull / belief.spread, sum.centre);
    spread.add_gradient(evidence.features,
                        weight * (1 - pull * miss) * (1 - kLeastSpread / belief.spread),
                        sum.spread);
  }

  std::vector<float*> parameters() {
    std::vector<float*> all = centre.parameters();
    for (float* value : spread.parameters()) all.push_back(value);
    return all;
  }
};

}  // namespace wzvc
