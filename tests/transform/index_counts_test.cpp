#include "transform/index_counts.h"

#include <algorithm>

#include "support/random.h"
#include "tests/support/every_target.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

TEST(IndexCounts, EqualPlainCountsOnEveryTarget) {
  Random random(1);
  for (const size_t size : {16, 1584, 129600}) {
    std::vector<int16_t> indices(size);
    for (int16_t& index : indices) index = static_cast<int16_t>(6 * random.normal());
    on_every_simd_target([&] {
      const SizeCounts counts = count_sizes(indices);
      for (int octave = 0; octave < 4; ++octave) {
        EXPECT_EQ(counts[octave], std::ranges::count_if(indices, [&](int index) {
                    return std::abs(index) >= 1 << octave;
                  }));
      }
    });
  }
}

TEST(IndexCounts, SumsCoverTheChangedBlocksOnEveryTarget) {
  Indices indices(kBandCount, 40, 2);
  const WholeBands first(kBandCount, 40, 2, 8);
  const WholeBands second(kBandCount, 40, 2, 20);
  indices[0][3] = -4;
  indices[0][4] = 1;
  indices[2][50] = -2;
  indices[7][60] = 9;  // No band that counts.
  on_every_simd_target([&] {
    const ChangeSums sums = sum_changes(indices, first, second);
    EXPECT_EQ(sums.changed_blocks, 3);
    EXPECT_EQ(sums.dc, 5);
    EXPECT_EQ(sums.signed_dc, -3);
    EXPECT_EQ(sums.dc_roughness, 6);
    EXPECT_EQ(sums.slopes, 2);
    EXPECT_FLOAT_EQ(sums.dc_between, 3 * 12 / 4.0F);
  });
}

}  // namespace
}  // namespace wzvc
