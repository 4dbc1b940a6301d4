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
  std::vector<float> offset(kCount);
  for (float& value : values) value = static_cast<float>(60 * random.laplacian());
  for (float& value : offset) value = static_cast<float>(20 * random.normal());
  const Quantiser quantiser = Quantiser::dead_zone(1.3F, 0.3F, 11);
  on_every_simd_target([&] {
    std::vector<int16_t> indices(kCount);
    quantise(quantiser, values, offset, indices);
    const IndexRange range = range_of(indices);
    EXPECT_EQ(range.lowest, *std::ranges::min_element(indices));
    EXPECT_EQ(range.highest, *std::ranges::max_element(indices));
    const std::vector<int32_t> levels(indices.begin(), indices.end());
    std::vector<float> edges(kCount);
    lower_edges(quantiser, levels, quantiser.bias, offset, edges);
    std::vector<float> rebuilt = offset;
    add_dequantised(quantiser.step, indices, rebuilt);
    std::vector<uint8_t> bytes(kCount);
    slice_levels(indices, quantiser.bias, 1, bytes);
    float largest = 0;
    for (size_t i = 0; i < kCount; ++i) {
      EXPECT_EQ(indices[i], plain::quantise(quantiser, values[i] - offset[i]));
      EXPECT_EQ(edges[i], plain::lower_edge(quantiser, indices[i] + quantiser.bias) + offset[i]);
      EXPECT_EQ(rebuilt[i], offset[i] + indices[i] * quantiser.step);
      EXPECT_EQ(bytes[i], (indices[i] + quantiser.bias) / 2 % 256);
      largest = std::max(largest, std::abs(values[i] - offset[i]));
    }
    EXPECT_EQ(largest_magnitude(values, offset), largest);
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

TEST(Residual, OnePassEqualsTheSeparateSteps) {
  for (const int width : {8, 176}) {
    const Plane plane = scene_frame(width, 16, 3).luma();
    const Bands first = forward_dct(scene_frame(width, 16, 0).luma());
    const Bands second = forward_dct(scene_frame(width, 16, 9).luma());
    const Quantiser quantiser = Quantiser::dead_zone(3.7F, 0.3F, 0);
    Bands expected_reference = blend(first, second, {1 / 3.0F, 2});
    Indices expected(kBandCount, first.width, first.height);
    quantise(quantiser, forward_dct(plane).values, expected_reference.values, expected.values);
    add_dequantised(quantiser.step, expected.values, expected_reference.values);
    const auto range = std::ranges::minmax(expected.values);
    ASSERT_LT(range.min, 0);
    on_every_simd_target([&] {
      Bands reference;
      EXPECT_TRUE(quantise_residual(plane, first, second, {1 / 3.0F, 2}, quantiser, &reference) ==
                  expected);
      EXPECT_TRUE(reference == expected_reference);
      EXPECT_EQ(range_of(expected.values).lowest, range.min);
      EXPECT_EQ(range_of(expected.values).highest, range.max);
    });
  }
}

}  // namespace
}  // namespace wzvc
