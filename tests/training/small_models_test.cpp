#include <gmock/gmock.h>

#include <cmath>

#include "evaluation/runs/process.h"
#include "sequences/scene.h"
#include "support/random.h"
#include "training/small_models/trainer.h"

namespace wzvc {
namespace {

/// Each test fits in Python and then runs the model in C++, so it also shows that the two agree.
class SmallModelFit : public testing::Test {
 protected:
  void SetUp() override {
    try {
      trainer.emplace(1, true);
    } catch (const Error& error) {
      GTEST_SKIP() << error.what();
    }
  }

  std::optional<Trainer> trainer;
};

TEST_F(SmallModelFit, SyndromeRateFindsTheQuantilesOfAKnownLaw) {
  // ln(bits + 8) is logistic with a scale of 0.2, and one feature moves its centre.
  const auto quantile = [](float feature, double log_odds) {
    return 108 * std::exp(feature / 2 + 0.2 * log_odds) - 8;
  };
  Random random(1);
  std::vector<SyndromeRateSample> samples(20000);
  for (SyndromeRateSample& sample : samples) {
    const double chance = 0.0001 + 0.9998 * random.uniform();
    sample.model_input.rough_count = 100;
    sample.model_input.features[5] = static_cast<float>(2 * random.uniform() - 1);
    sample.needed = quantile(sample.model_input.features[5], std::log(chance / (1 - chance)));
  }
  const SyndromeRateModel model = trainer->fit_syndrome_rate(samples);
  for (const float feature : {-0.7F, 0.0F, 0.7F}) {
    SyndromeRateModel::ModelInput model_input = {.rough_count = 100};
    model_input.features[5] = feature;
    for (const float log_odds : {0.0F, 2.0F}) {
      EXPECT_NEAR(model(model_input).enough(log_odds) / quantile(feature, log_odds), 1, 0.07);
    }
  }
}

TEST_F(SmallModelFit, EntropyCoderFindsTheLogOddsOfEachContext) {
  // Two contexts of the second kind, which differ in their last feature.
  const IndexWeights weights = trainer->fit_entropy_coder(
      {{{64, 80, 96, 112}, {90000, 10000}}, {{64, 80, 96, 113}, {25000, 75000}}});
  const int shared = weights[1][0] + weights[1][16] + weights[1][32];
  // Each of the four weights is rounded.
  EXPECT_NEAR(shared + weights[1][48], 16 * std::log(1.0 / 9), 2.5);
  EXPECT_NEAR(shared + weights[1][49], 16 * std::log(3.0), 2.5);
  EXPECT_THAT(weights[0], testing::Each(0));
}

TEST_F(SmallModelFit, NoFeedbackRateFollowsTheUpperEdgeOfAKnownLaw) {
  // A code block needs between 0.5 and 1 times its ceiling, which one feature decides.
  const auto ceiling = [](const CodeBlockFeatures& code_block) {
    return 100 * std::exp(code_block.features[3] / 2);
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
  const RateModel model = trainer->fit_no_feedback_rate(samples, 2);
  for (const float feature : {-0.8F, 0.0F, 0.8F}) {
    CodeBlockFeatures code_block = samples[0].features;
    code_block.features[3] = feature;
    EXPECT_NEAR(bits_for(model, code_block) / ceiling(code_block), 1.05, 0.12);
  }
}

TEST(Trainer, NamesTheFixIfPyTorchIsMissing) {
  const TemporaryFolder folder;
  for (const std::string& python : {std::string("false"), folder / "no-python"}) {
    const ProcessResult result =
        run_process({"env", "PYTHON=" + python, std::string(WZVC_PROGRAM_DIR) + "/wzlab",
                     "fit-rates", "--out", folder / "out"});
    EXPECT_EQ(result.exit_code, 1);
    EXPECT_THAT(result.output, testing::HasSubstr("install python3-torch"));
  }
}

TEST(RateSamples, CoverEveryCodeBlockOfAGop) {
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
