#include "learning/count_model.h"

#include <gtest/gtest.h>

#include <cmath>

#include "support/random.h"

namespace wzvc {
namespace {

double chance_of_at_most(const CountBelief& belief, double count) {
  return 1 /
         (1 + std::exp((belief.centre - std::log(count + CountBelief::kShift)) / belief.spread));
}

TEST(CountBelief, ItsBestGuessCostsAboutTheLeast) {
  const CountBelief belief = {5, 0.1F};
  for (const float price : {100.0F, 1000.0F, 30000.0F}) {
    const auto cost = [&](double guess) {
      double sum = price * (1 - chance_of_at_most(belief, guess));
      for (int count = 0; count < guess; ++count) sum += chance_of_at_most(belief, count);
      return sum;
    };
    double least = INFINITY;
    for (int guess = 0; guess < 500; ++guess) least = std::min(least, cost(guess));
    EXPECT_LT(cost(belief.best_guess(price)), 1.04 * least) << price;
  }
}

TEST(CountModel, ItsGradientEqualsFiniteDifferences) {
  using Model = CountModel<3>;
  Model model = {};
  Random random(1);
  for (float* weight : model.parameters()) *weight = 0.3 * random.normal();
  const Model::Evidence evidence = {90, {0.5F, -1, 0.2F}};
  const auto loss = [&] {
    const CountBelief belief = model(evidence);
    return -std::log(chance_of_at_most(belief, 120.5) - chance_of_at_most(belief, 119.5));
  };
  Model gradient = {};
  model.add_gradient(evidence, 120, 1, gradient);
  for (size_t k = 0; k < model.parameters().size(); ++k) {
    float& weight = *model.parameters()[k];
    weight += 0.002F;
    const double above = loss();
    weight -= 0.004F;
    const double slope = (above - loss()) / 0.004;
    weight += 0.002F;
    EXPECT_NEAR(*gradient.parameters()[k], slope, 0.01 + 0.02 * std::abs(slope)) << k;
  }
}

}  // namespace
}  // namespace wzvc
