#include "evaluation/experiments/rate_fit.h"

#include <gtest/gtest.h>

#include "sequences/scene.h"
#include "support/random.h"

namespace wzvc {
namespace {

TEST(RateFit, FollowsTheUpperEdgeOfAKnownLaw) {
  // A word needs between 0.5 and 1 times its ceiling, which one feature decides.
  const auto ceiling = [](const WordFeatures& word) {
    return 100 * std::exp(word.features[3] / 2);
  };
  Random random(1);
  std::vector<RateSample> samples(2000);
  for (RateSample& sample : samples) {
    for (float& feature : sample.features.features)
      feature = static_cast<float>(2 * random.uniform() - 1);
    sample.features.blend_bits = sample.usual_bits = 100;
    sample.needed = static_cast<float>(ceiling(sample.features) * (1 + random.uniform()) / 2);
    sample.stake = 1;
  }
  const RateModel model = fit_rate_model(samples, 2, 1);
  for (const float feature : {-0.8F, 0.0F, 0.8F}) {
    WordFeatures word = samples[0].features;
    word.features[3] = feature;
    EXPECT_NEAR(bits_for(model, word) / ceiling(word), 1.05, 0.12);
  }
}

TEST(RateFit, SamplesEveryWordOfAGop) {
  std::vector<Frame> frames(5);
  for (int k = 0; k < 5; ++k) frames[k] = scene_frame(64, 64, k, false);
  const std::vector<RateSample> samples =
      sample_rates(load_preset("discover"), {64, 64, false}, frames);
  ASSERT_EQ(samples.size(), 3 * 30);
  for (const RateSample& sample : samples) {
    EXPECT_GT(sample.needed, 8);  // The CRC.
    EXPECT_LE(sample.needed, 8 + 256 + 64);
    EXPECT_GT(sample.stake, sample.features.dependants);
  }
}

}  // namespace
}  // namespace wzvc
