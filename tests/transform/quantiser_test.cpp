#include "transform/quantiser.h"

#include <rapidcheck.h>

#include <cmath>

#include "sequences/scene.h"
#include "support/random.h"
#include "tests/support/every_target.h"
#include "transform/bit_planes.h"
#include "transform/dct.h"
#include "transform/residual.h"

namespace wzvc {
namespace {

TEST(Quantiser, MatricesHaveDiscoversNumbersOfBitPlanes) {
  std::vector<int> planes;
  for (int quality = 1; quality <= 8; ++quality) {
    planes.push_back(0);
    for (int band = 0; band < kBandCount; ++band) planes.back() += matrix_bits(quality, band);
  }
  EXPECT_EQ(planes, (std::vector{10, 11, 17, 30, 36, 45, 50, 63}));
}

TEST(Quantiser, TheH264StepDoublesEverySixQps) {
  for (int qp = 1; qp <= 51; ++qp) {
    EXPECT_NEAR(h264_step(qp, false) / std::exp2((qp - 4) / 6.0), 1, 0.03);
  }
  EXPECT_EQ(h264_step(40, true), h264_step(36, false));
}

TEST(Quantiser, SignedBitsAreTheFewestThatFit) {
  for (int lowest = -20; lowest <= 0; ++lowest) {
    for (int highest = 0; highest <= 20; ++highest) {
      int bits = 0;
      while (lowest + (1 << bits) / 2 < 0 || highest + (1 << bits) / 2 >= 1 << bits) ++bits;
      EXPECT_EQ(signed_bits(lowest, highest), bits);
    }
  }
}

TEST(Quantiser, EveryValueLiesInTheBinOfItsLevel) {
  EXPECT_TRUE(rc::check([] {
    const int bits = *rc::gen::inRange(2, 8);
    const int range = *rc::gen::inRange(1, 1021);
    const float share = static_cast<float>(*rc::gen::inRange(-100, 101)) / 100;
    const auto limit = static_cast<float>(range);
    for (const auto& [quantiser, value] :
         {std::pair(Quantiser::symmetric(bits, range), share * limit),
          std::pair(Quantiser::uniform(bits, 1024, 0), std::abs(share) * 1020),
          std::pair(Quantiser::dead_zone(limit / 50, 0.3F, 7), share * limit)}) {
      const int level = plain::quantise(quantiser, value) + quantiser.bias;
      RC_ASSERT(level >= 0 && level < 1 << quantiser.bits);
      RC_ASSERT(plain::lower_edge(quantiser, level) <= value + 1e-3F);
      RC_ASSERT(plain::lower_edge(quantiser, level + 1) >= value - 1e-3F);
    }
  }));
}

TEST(Quantiser, EveryTargetEqualsThePlainVersions) {
  constexpr size_t kCount = 203;
  Random random(3);
  std::vector<float> values(kCount);
  std::vector<float> prediction(kCount);
  for (float& value : values) value = static_cast<float>(60 * random.laplacian());
  for (float& value : prediction) value = static_cast<float>(20 * random.normal());
  const Quantiser quantiser = Quantiser::dead_zone(1.3F, 0.3F, 11);
  on_every_simd_target([&] {
    std::vector<int16_t> indices(kCount);
    quantise(quantiser, values, prediction, indices);
    const IndexRange range = range_of(indices);
    EXPECT_EQ(range.lowest, *std::ranges::min_element(indices));
    EXPECT_EQ(range.highest, *std::ranges::max_element(indices));
    const std::vector<int32_t> levels(indices.begin(), indices.end());
    std::vector<float> edges(kCount);
    lower_edges(quantiser, levels, quantiser.bias, prediction, edges);
    std::vector<float> rebuilt = prediction;
    add_dequantised(quantiser.step, indices, rebuilt);
    std::vector<uint8_t> bytes(kCount);
    slice_levels(indices, quantiser.bias, 1, bytes);
    float largest = 0;
    for (size_t i = 0; i < kCount; ++i) {
      EXPECT_EQ(indices[i], plain::quantise(quantiser, values[i] - prediction[i]));
      EXPECT_EQ(edges[i],
                plain::lower_edge(quantiser, indices[i] + quantiser.bias) + prediction[i]);
      EXPECT_EQ(rebuilt[i], prediction[i] + indices[i] * quantiser.step);
      EXPECT_EQ(bytes[i], (indices[i] + quantiser.bias) / 2 % 256);
      largest = std::max(largest, std::abs(values[i] - prediction[i]));
    }
    EXPECT_EQ(largest_magnitude(values, prediction), largest);
    std::vector<uint8_t> packed((kCount + 7) / 8);
    pack_plane(bytes, 2, packed);
    for (size_t i = 0; i < kCount; ++i) EXPECT_EQ(packed[i / 8] >> i % 8 & 1, bytes[i] >> 2 & 1);
  });
}

TEST(Blend, DropsAcCoefficientsOnWhichTheReferencesDisagree) {
  Bands first(2, 3, 1, 40);
  Bands second = first;
  second.values = {-40, 0, 36, -40, 0, 36};
  on_every_simd_target([&] {
    EXPECT_EQ(blend(first, second, {0.25F, 0}).values, (Pooled<float>{20, 30, 39, 20, 30, 39}));
    EXPECT_EQ(blend(first, second, {0.25F, 2}).values, (Pooled<float>{20, 30, 39, 0, 0, 39}));
  });
}

/// One unit of integer_dct() is at most this much of forward_dct().
constexpr float kUnit = 0.25F;

TEST(Residual, TheIntegerBlendFollowsTheRealOne) {
  const Plane first = scene_frame(176, 16, 0).luma();
  const Plane second = scene_frame(176, 16, 9).luma();
  for (const Blend how : {Blend{1 / 3.0F, 2}, {0.5F, 0.7F}, {0, 0}}) {
    const Bands a = forward_dct(first);
    const Bands b = forward_dct(second);
    const Bands real = blend(a, b, how);
    const Bands integer = to_orthonormal(blend(integer_dct(first), integer_dct(second), how));
    for (size_t i = 0; i < real.values.size(); ++i) {
      const float mean = std::lerp(a.values[i], b.values[i], how.weight);
      const float margin = std::abs(mean) - how.agreement * std::abs(a.values[i] - b.values[i]);
      if (std::abs(margin) < kUnit) continue;  // Rounding decides whether they agree.
      ASSERT_NEAR(real.values[i], integer.values[i], kUnit) << i;
    }
  }
}

TEST(Residual, EachCoefficientIsInItsBinAndBothEndsGetOneReference) {
  Random random(6);
  const auto picture = [&] {
    Plane plane(76, 8);
    for (uint8_t& sample : plane.values) sample = random.below(2) * 200 + random.below(56);
    return plane;
  };
  for (const float step : {0.5F, 0.83F, 3.7F, 16.0F, 171.3F, 4096.0F}) {
    const Plane plane = picture();
    const IntegerBands first = integer_dct(picture());
    const IntegerBands second = integer_dct(picture());
    const Blend how = {0.4F, 0.7F};
    const Quantiser quantiser = Quantiser::dead_zone(step, 0.3F, 15);
    IntegerBands reference;
    const Indices indices =
        quantise_residual(integer_dct(plane), first, second, how, quantiser, &reference);
    const Bands values = forward_dct(plane);
    const Bands prediction = to_orthonormal(blend(first, second, how));
    const Bands restored = to_orthonormal(reference);
    for (size_t i = 0; i < values.values.size(); ++i) {
      const int level = indices.values[i] + quantiser.bias;
      const float residual = values.values[i] - prediction.values[i];
      ASSERT_GT(residual, plain::lower_edge(quantiser, level) - kUnit) << step;
      ASSERT_LT(residual, plain::lower_edge(quantiser, level + 1) + kUnit) << step;
      ASSERT_NEAR(restored.values[i], prediction.values[i] + indices.values[i] * step, kUnit);
    }
    const auto range = std::ranges::minmax(indices.values);
    on_every_simd_target([&] {
      EXPECT_TRUE(quantise_residual(integer_dct(plane), first, second, how, quantiser, nullptr) ==
                  indices);
      IntegerBands decoders = blend(first, second, how);
      add_dequantised(step, indices, decoders);
      EXPECT_TRUE(decoders == reference);
      EXPECT_EQ(range_of(indices.values).lowest, range.min);
      EXPECT_EQ(range_of(indices.values).highest, range.max);
      EXPECT_EQ(count_nonzero(indices.values),
                std::ssize(indices.values) - std::ranges::count(indices.values, 0));
    });
  }
}

}  // namespace
}  // namespace wzvc
