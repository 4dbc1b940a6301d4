#include "codec/encoder/brightness_estimate.h"

#include <gtest/gtest.h>

#include <cmath>

#include "support/random.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

/// The estimate for DC bands that follow a line, apart from noise and a share of blocks that moved.
Brightness estimate_for(double slope, double grey_levels, double moved) {
  Random random(1);
  BandArray<int16_t> reference(1, 44, 36);
  BandArray<int16_t> frame = reference;
  const auto any_dc = [&] { return 16 * (40 + 140 * random.uniform()); };
  for (size_t i = 0; i < frame.band_size(); ++i) {
    reference[0][i] = static_cast<int16_t>(any_dc());
    const double source = random.chance(moved) ? any_dc() : reference[0][i];
    frame[0][i] = static_cast<int16_t>(
        std::lround(slope * source + 16 * grey_levels + 30 * (random.uniform() - 0.5)));
  }
  return estimate_brightness(reference, frame, 20);
}

TEST(BrightnessEstimate, FindsTheLineThoughAFifthOfTheBlocksHasMoved) {
  for (const auto& [slope, grey_levels] : {std::pair(1.1, -2.0), {0.8, 3.0}, {1.0, 6.0}}) {
    const Brightness found = estimate_for(slope, grey_levels, 0.2);
    for (const double sample : {40.0, 180.0}) {
      EXPECT_NEAR(sample * (1 + found.gain / 256.0) + found.offset / 4.0,
                  slope * sample + grey_levels, 1)
          << slope;
    }
  }
}

TEST(BrightnessEstimate, TakesNeitherNoiseNorMotionForAChange) {
  for (const double moved : {0.0, 0.3, 1.0})
    EXPECT_TRUE(estimate_for(1, 0, moved).changes_nothing());
}

TEST(BrightnessEstimate, AFlatPictureChangesByAnOffset) {
  for (const Domain domain : {Domain::kDct4x4, Domain::kDct8x8}) {
    BandArray<int16_t> dark = to_integer_bands(Plane(32, 32, 20), domain);
    const BandArray<int16_t> bright = to_integer_bands(Plane(32, 32, 50), domain);
    const Brightness change = estimate_brightness(dark, bright, 20);
    EXPECT_EQ(change, (Brightness{.gain = 0, .offset = 4 * 30}));
    apply_brightness(change, dark);
    EXPECT_EQ(dark, bright);
  }
}

}  // namespace
}  // namespace wzvc
