#include "reconstruction/bin_terms.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "tests/support/every_target.h"
#include "tests/support/random_values.h"

namespace wzvc {
namespace {

TEST(BinTerms, AgreeWithTheQuantisersOwnEdges) {
  constexpr size_t kCount = 203;
  Random random(1);
  const Quantiser quantiser = Quantiser::dead_zone(7, 0.2F, 6);
  const Pooled<float> zero_motion = random_values(kCount, 10, random);
  const Pooled<float> values = random_values(kCount, 15, random);
  std::vector<int16_t> indices(kCount);
  for (int16_t& index : indices)
    index = static_cast<int16_t>(static_cast<int>(random.below(7)) - 3);
  const QuantisedBand band = {zero_motion, indices, quantiser};
  on_every_simd_target([&] {
    std::vector<float> terms(kCount);
    std::vector<float> misses(kCount);
    std::vector<float> signs(kCount);
    clamp_to_bins(band, values, terms, misses);
    add_to_dequantised(band, 1, terms);
    signs_of(indices, signs);
    for (size_t i = 0; i < kCount; ++i) {
      const auto edge = [&](int add) {
        return zero_motion[i] + plain::lower_edge(quantiser, indices[i] + quantiser.bias + add);
      };
      const float nearest = std::clamp(values[i], edge(0), edge(1));
      EXPECT_NEAR(terms[i], nearest, 1e-4);
      EXPECT_NEAR(misses[i], std::clamp((values[i] - nearest) / 7, -kLargestMiss, kLargestMiss),
                  1e-4);
      EXPECT_EQ(signs[i], std::clamp<int>(indices[i], -1, 1));
    }
  });
}

}  // namespace
}  // namespace wzvc
