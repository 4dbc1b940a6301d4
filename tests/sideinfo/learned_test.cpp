#include <cmath>

#include "codec/revisions/revision.h"
#include "sideinfo/learned/feature_kernels.h"
#include "sideinfo/learned/logistic_mixture.h"
#include "tests/support/drifting_texture.h"
#include "tests/support/every_target.h"
#include "tests/support/random_values.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

/// `count` equal coefficients, in the second of two bands.
LogisticMixture mixture_of(int count, std::span<const float> means, std::span<const float> logs,
                           float odds, float unit, bool quick) {
  const auto all = [&](float value) { return std::vector(count, value); };
  LogisticMixture mixture(2, count, 1, quick);
  mixture.set(1, 0,
              {.estimate = all(means[0] - 3 * unit),
               .blend = all(1),
               .shifts = {all(2), all(2 + (means[1] - means[0]) / unit)},
               .log_scales = {all(logs[0]), all(logs[1])},
               .log_odds = all(odds),
               .unit = unit});
  return mixture;
}

TEST(LogisticMixture, MassAndMeanEqualNumericalIntegration) {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const auto means = random_values(2, 3, random);
    const auto logs = random_values(2, 0.5, random);
    const float odds = random.normal() * 2;
    const float low = means[0] + random.normal() * (trial % 2 == 0 ? 2 : 12);
    const float high = low + std::exp(random.uniform() * 8 - 5);
    constexpr int kSlices = 2000;
    const double slice = (static_cast<double>(high) - low) / kSlices;
    double mass = 0;
    double moment = 0;
    for (int k = 0; k < 2 * kSlices; ++k) {
      const double x = low + (k % kSlices + 0.5) * slice;
      const int which = k / kSlices;
      const double scale = 2 * std::exp(logs[which]);
      const double density = 0.25 / scale / std::pow(std::cosh((x - means[which]) / scale / 2), 2);
      const double part = density * slice / (1 + std::exp(which == 0 ? -odds : odds));
      mass += part;
      moment += part * x;
    }
    const LogisticMixture mixture = mixture_of(1, means, logs, odds, 2, false);
    float result = 0;
    mixture.mass(1, {&low, 1}, {&high, 1}, {&result, 1});
    EXPECT_NEAR(result / mass, 1, 1e-3);
    const LogisticMixture quick = mixture_of(1, means, logs, odds, 2, true);
    quick.mass(1, {&low, 1}, {&high, 1}, {&result, 1});
    if (high - low > 0.5 && mass > 1e-15) {
      EXPECT_NEAR(result / mass, 1, 1e-2);
    }
    mixture.mean_within(1, {&low, 1}, {&high, 1}, {&result, 1});
    EXPECT_NEAR(result, moment / mass, 0.02 * (high - low) + 1e-4);
    quick.mean_within(1, {&low, 1}, {&high, 1}, {&result, 1});
    if (high - low > 0.5 && mass > 1e-6) {
      EXPECT_NEAR(result, moment / mass, 0.05 * (high - low));
    }
  }
}

TEST(LogisticMixture, EmptyUnboundedAndRemoteIntervalsStayFinite) {
  const std::vector<float> low = {7, -kUnbounded, 900};
  const std::vector<float> high = {7, kUnbounded, kUnbounded};
  std::vector<float> result(3);
  for (const bool quick : {false, true}) {
    const auto mixture = mixture_of(3, std::array{0.0F, 4.0F}, std::array{0.0F, 0.0F}, 0, 1, quick);
    mixture.mass(1, low, high, result);
    EXPECT_EQ(result[0], 0);
    EXPECT_FLOAT_EQ(result[1], 1);
    EXPECT_GT(result[2], 0);
    mixture.mean_within(1, low, high, result);
    EXPECT_EQ(result[0], 7);
    EXPECT_NEAR(result[1], 2, 1e-4);
    EXPECT_NEAR(result[2], 901, 1e-2);  // The tail is exponential.
  }
}

TEST(LogisticMixture, MassesBetweenEdgesEqualTheClosedFormOnEveryTarget) {
  Random random(5);
  const auto zero_motion = random_values(19, 8, random);
  const std::array edges = {-kUnbounded, -30.0F, -9.0F, 9.0F, 21.0F, kUnbounded};
  const auto below = [](double x) {
    return 0.5 / (1 + std::exp(-(x - 1) / 2)) + 0.5 / (1 + std::exp(-(x + 2) / (2 * std::exp(1))));
  };
  for (const bool quick : {false, true}) {
    std::optional<Bands> first;
    on_every_simd_target([&] {
      const Bands masses =
          mixture_of(19, std::array{1.0F, -2.0F}, std::array{0.0F, 1.0F}, 0, 2, quick)
              .masses_between(1, zero_motion, edges);
      ASSERT_EQ(masses.count, 5);
      for (int k = 0; k < 5 * 19; ++k) {
        const double from = zero_motion[k % 19];
        EXPECT_NEAR(
            masses.values[k] / (below(from + edges[k / 19 + 1]) - below(from + edges[k / 19])), 1,
            0.01);
      }
      EXPECT_EQ(masses, first ? *first : first.emplace(masses));
    });
  }
}

TEST(FeatureKernels, EqualTheirDefinitionsOnEveryTarget) {
  constexpr size_t kCount = 77;
  Random random(4);
  const auto candidate = random_values(kCount, 10, random);
  const auto low = random_values(kCount, 10, random);
  std::vector<float> high(kCount);
  for (size_t i = 0; i < kCount; ++i) high[i] = i % 3 == 0 ? kUnbounded : low[i] + 4;
  on_every_simd_target([&] {
    Bands out(8, kCount, 1, 1);
    scale_difference(candidate, low, 3, out[0]);
    describe_texture(candidate, 2, out[6], out[7]);
    sum_magnitudes(out[0].data(), 2, 6 * kCount, 0.5F, out[1]);
    describe_bins(candidate, low, high, 6, 2, {out[2], out[3], out[4]});
    add_misses(candidate, out[3], out[4], out[5]);
    for (size_t i = 0; i < kCount; ++i) {
      EXPECT_EQ(out[0][i], (candidate[i] - low[i]) * 3);
      EXPECT_EQ(out[1][i], std::abs(out[0][i]) / 2 + std::abs(candidate[i]));
      EXPECT_EQ(out[6][i], 2 * candidate[i]);
      EXPECT_EQ(out[7][i], std::abs(2 * candidate[i]));
      const float nearest = std::clamp(candidate[i], low[i], high[i]);
      const float from = std::max(low[i], nearest - 6);
      const float to = std::min(high[i], nearest + 6);
      EXPECT_EQ(out[2][i], 2 * (nearest - candidate[i]));
      EXPECT_NEAR(out[3][i], from + to - 2 * candidate[i], 1e-4);
      EXPECT_NEAR(out[4][i], (to - from) / 2, 1e-4);
      const float inside =
          std::clamp(candidate[i], out[3][i] - (to - from), out[3][i] + (to - from));
      EXPECT_NEAR(out[5][i], 1 + std::abs(candidate[i] - inside), 1e-4);
    }
  });
}

/// A frame between two references, and the bins of a uniform quantiser that its coefficients are
/// in.
class Situation {
 public:
  static constexpr float kStep = 16;

  Situation(Frame before, const Frame& truth, Frame after)
      : before_(std::move(before)),
        after_(std::move(after)),
        bins_{forward_dct(truth.luma()), {}, {}} {
    for (float& low : bins_.low.values) low = std::floor(low / kStep) * kStep;
    bins_.high = bins_.low;
    for (float& high : bins_.high.values) high += kStep;
  }

  /// The mean code length of the bands from 3 on, when `known_bands` bands are known.
  double bits(const char* predictor, const char* model, int known_bands) const {
    const References references = {&before_, &after_};
    const Prediction prediction =
        find_predictor(predictor).make(references, revisions().back().motion)->predict(0);
    Bins known = bins_;
    for (int band = 0; band < kBandCount; ++band) {
      known.decoded.push_back(band < known_bands);
      if (band < known_bands) continue;
      std::ranges::fill(known.low[band], -kUnbounded);
      std::ranges::fill(known.high[band], kUnbounded);
    }
    const Bands zero_motion(kBandCount, known.low.width, known.low.height);
    const std::vector steps(kBandCount, kStep);
    const auto noise = find_noise_model(model).make(revisions().back().noise);
    const ConditionalDistribution& distribution = noise->estimate(
        {0, Domain::kDct4x4, &references, &prediction, &known, &zero_motion, steps, kStep / 2});
    std::vector<float> masses(zero_motion.band_size());
    double sum = 0;
    for (int band = 3; band < kBandCount; ++band) {
      distribution.mass(band, bins_.low[band], bins_.high[band], masses);
      for (const float mass : masses) sum -= std::log2(mass);
    }
    return sum / (masses.size() * (kBandCount - 3));
  }

 private:
  Frame before_;
  Frame after_;
  Bins bins_;
};

/// Detail in every band, and no likeness between two seeds.
Frame rough_picture(uint64_t seed) {
  Frame frame = drifting_texture(48, 32, 0, 0, seed);
  Random random(seed);
  for (uint8_t& sample : frame.planes[0].values) sample = sample * 3 / 4 + random.below(50);
  return frame;
}

TEST(LearnedModel, TellsFromTheFirstBandsWhichSideOfACutAFrameIsOn) {
  for (const uint64_t side : {1, 2}) {
    const Situation cut(rough_picture(1), rough_picture(side), rough_picture(2));
    for (const char* predictor : {"dense", "block"}) {
      const double informed = cut.bits(predictor, "learned", 3);
      EXPECT_LT(informed, 0.9 * cut.bits(predictor, "learned", 0)) << predictor;
      EXPECT_LT(informed, 0.9 * cut.bits(predictor, "laplace-coefficient", 3)) << predictor;
    }
  }
}

TEST(LearnedModel, GivesTheSameBitsOnEveryTarget) {
  const Situation situation(rough_picture(1), rough_picture(2), rough_picture(3));
  const double expected = situation.bits("dense", "learned", 1);
  on_every_simd_target([&] { EXPECT_EQ(situation.bits("dense", "learned", 1), expected); });
}

}  // namespace
}  // namespace wzvc
