#include "reconstruction/concealment.h"

#include <gtest/gtest.h>

#include <cmath>

#include "sideinfo/correlation/laplace_distribution.h"

namespace wzvc {
namespace {

float concealed(const std::vector<std::pair<float, float>>& bins) {
  const LaplaceDistribution distribution(Bands(1, 1, 1, 3), Bands(1, 1, 1, 0.1F));
  Concealment concealment(distribution, 0);
  for (const auto& [low, high] : bins) concealment.allow({&low, 1}, {&high, 1});
  float value = 0;
  concealment.estimate({&value, 1});
  return value;
}

TEST(Concealment, IsTheMeanOverTheBinsStillPossible) {
  // The odd indices of a quantiser with a step of 10: the sign is what was lost.
  const std::vector<std::pair<float, float>> bins = {{-35, -25}, {-15, -5}, {5, 15}, {25, 35}};
  double mass = 0;
  double moment = 0;
  for (const auto& [low, high] : bins) {
    for (int slice = 0; slice < 1000; ++slice) {
      const double x = low + (high - low) * (slice + 0.5) / 1000;
      mass += std::exp(-0.1 * std::abs(x - 3));
      moment += x * std::exp(-0.1 * std::abs(x - 3));
    }
  }
  EXPECT_NEAR(concealed(bins), moment / mass, 1e-3);
}

TEST(Concealment, KeepsTheSideInformationWhenNothingIsKnown) {
  EXPECT_EQ(concealed({}), 3);
  EXPECT_EQ(concealed({{8, 8}}), 3);
  EXPECT_NEAR(concealed({{-kUnbounded, -2}, {-2, kUnbounded}}), 3, 1e-3);
}

}  // namespace
}  // namespace wzvc
