#include <cmath>

#include "sideinfo/correlation/laplace_distribution.h"
#include "sideinfo/prediction/blend.h"
#include "support/random.h"
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

TEST(Laplace, MassAndMeanEqualNumericalIntegration) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const float alpha = std::exp(random.uniform() * 7 - 6);
    const float centre = random.normal() * 50;
    const float low = centre + random.normal() * (trial % 2 ? 15 : 1) / alpha;
    const float high = low + std::exp(random.uniform() * 8 - 5) / alpha;
    constexpr int kSlices = 2000;
    const double slice = (static_cast<double>(high) - low) / kSlices;
    double mass = 0;
    double moment = 0;
    for (int k = 0; k < kSlices; ++k) {
      const double x = low + (k + 0.5) * slice;
      const double part = alpha / 2 * std::exp(-alpha * std::abs(x - centre)) * slice;
      mass += part;
      moment += part * x;
    }
    EXPECT_NEAR(plain::laplace_mass(centre, alpha, low, high) / mass, 1, 3e-4);
    EXPECT_NEAR(plain::laplace_mean_within(centre, alpha, low, high), moment / mass,
                1e-3 * (high - low) + 1e-4);
  }
}

TEST(Laplace, EmptyUnboundedAndRemoteIntervalsStayFinite) {
  EXPECT_EQ(plain::laplace_mass(3, 0.5F, 7, 7), 0);
  EXPECT_EQ(plain::laplace_mean_within(3, 0.5F, 7, 7), 7);
  EXPECT_EQ(plain::laplace_mass(3, 0.5F, -kUnbounded, kUnbounded), 1);
  EXPECT_FLOAT_EQ(plain::laplace_mean_within(3, 0.5F, -kUnbounded, kUnbounded), 3);
  // The exponential has no memory: beyond any point, the mean lies 1 / alpha further on.
  EXPECT_FLOAT_EQ(plain::laplace_mean_within(3, 0.5F, 900, kUnbounded), 902);
  EXPECT_GT(plain::laplace_mass(3, 0.5F, 900, 901), 0);
}

TEST(Laplace, EveryTargetEqualsThePlainVersion) {
  constexpr int kCount = 203;
  Random random(2);
  Bands centres(1, kCount, 1);
  Bands alphas = centres;
  std::vector<float> low, high, masses, means;
  for (int i = 0; i < kCount; ++i) {
    const float centre = centres.values[i] = random.normal() * 30;
    const float alpha = alphas.values[i] = std::exp(random.normal() - 2);
    low.push_back(i % 7 ? random.normal() * 30 : -kUnbounded);
    high.push_back(i % 5 ? low[i] + random.below(20) : kUnbounded);
    masses.push_back(plain::laplace_mass(centre, alpha, low[i], high[i]));
    means.push_back(plain::laplace_mean_within(centre, alpha, low[i], high[i]));
  }
  const LaplaceDistribution distribution(centres, alphas);
  on_every_simd_target([&] {
    std::vector<float> result(kCount);
    distribution.mass(0, low, high, result);
    EXPECT_EQ(result, masses);
    distribution.mean_within(0, low, high, result);
    EXPECT_EQ(result, means);
  });
}

/// For each coefficient of band 0, the mean distance from the centre that the model expects.
std::vector<float> expected_errors(std::string_view name, Domain domain,
                                   const Prediction& prediction, float key_step,
                                   const Bins* known = nullptr) {
  ModelInput model_input;
  model_input.domain = domain;
  model_input.prediction = &prediction;
  model_input.known = known;
  model_input.key_step = key_step;
  const auto model = find_noise_model(name).make({});
  const ConditionalDistribution& distribution = model->estimate(model_input);
  const std::span<const float> centre = distribution.centre(0);
  std::vector<float> errors(centre.size());
  distribution.mean_within(0, centre, std::vector<float>(centre.size(), kUnbounded), errors);
  for (size_t i = 0; i < errors.size(); ++i) errors[i] -= centre[i];
  return errors;
}

TEST(LaplaceModels, ExpectKeyFrameNoiseBetweenIdenticalReferences) {
  const FloatPlane flat(32, 32, 100);
  for (const char* name : {"laplace-band", "laplace-coefficient"}) {
    for (const Domain domain : {Domain::kDct4x4, Domain::kPixel}) {
      EXPECT_GT(expected_errors(name, domain, blend(flat, flat, 0.5F), 0)[0], 0.1);
      const float coarse = expected_errors(name, domain, blend(flat, flat, 0.5F), 40)[0];
      EXPECT_GT(coarse, 2);
      EXPECT_LT(coarse, 20);
    }
  }
}

TEST(LaplaceModels, OnlyTheCoefficientModelExpectsMoreNoiseWhereTheReferencesDisagree) {
  const FloatPlane before(64, 64, 100);
  FloatPlane after = before;
  for (int k = 0; k < 16; ++k) after.at(k % 4, k / 4) = 160;
  for (const Domain domain : {Domain::kDct4x4, Domain::kPixel}) {
    const auto band = expected_errors("laplace-band", domain, blend(before, after, 0.5F), 2);
    EXPECT_NEAR(band.front(), band.back(), 1e-3);
    const auto each = expected_errors("laplace-coefficient", domain, blend(before, after, 0.5F), 2);
    EXPECT_GT(each.front(), 5 * each.back());
  }
}

TEST(LaplaceModels, TheAdaptiveOneLearnsFromDecodedBandsWhereItWasWrong) {
  const FloatPlane flat(32, 32, 100);
  const Prediction prediction = blend(flat, flat, 0.5F);
  Bins known = {Bands(16, 8, 8, -kUnbounded), Bands(16, 8, 8, kUnbounded), std::vector<bool>(16)};
  const auto errors = [&](const char* name) {
    return expected_errors(name, Domain::kDct4x4, prediction, 20, &known);
  };
  const std::vector<float> fixed = errors("laplace-coefficient");
  EXPECT_EQ(errors("laplace-adaptive"), fixed);
  // A band in which nothing is learnt changes nothing.
  known.decoded[1] = true;
  EXPECT_NEAR(errors("laplace-adaptive")[9], fixed[9], 1e-3);
  // It turns out to be as predicted, except in the first block.
  std::ranges::fill(known.low[1], -0.5F);
  std::ranges::fill(known.high[1], 0.5F);
  known.low[1][0] = 40;
  known.high[1][0] = 41;
  EXPECT_GT(errors("laplace-adaptive").front(), 5 * fixed.front());
  EXPECT_LT(errors("laplace-adaptive").back(), fixed.back() / 2);
}

TEST(LaplaceModels, ExpectMoreNoiseFromThePreviousFrameThanFromTheAverage) {
  const FloatPlane before(16, 16, 50);
  const FloatPlane after(16, 16, 150);
  EXPECT_GT(
      expected_errors("laplace-band", Domain::kPixel, blend(before, after, 0), 8)[0],
      1.3 * expected_errors("laplace-band", Domain::kPixel, blend(before, after, 0.5F), 8)[0]);
}

}  // namespace
}  // namespace wzvc
