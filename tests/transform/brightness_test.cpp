#include "transform/brightness.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "support/random.h"
#include "tests/support/every_target.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

Plane random_plane(Random& random, int lowest, int highest) {
  Plane plane(44, 20);
  for (uint8_t& sample : plane.values) sample = lowest + random.below(highest - lowest + 1);
  return plane;
}

Brightness random_change(Random& random, int most_gain, int most_offset) {
  return {static_cast<int>(random.below(2 * most_gain + 1)) - most_gain,
          static_cast<int>(random.below(2 * most_offset + 1)) - most_offset};
}

TEST(Brightness, EveryTargetEqualsThePlainVersionOnAnyCoefficients) {
  Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    BandArray<int16_t> bands(kBandCount, 11, 5);
    for (int16_t& value : bands.values) value = static_cast<int16_t>(random.next()) >> trial % 8;
    const Brightness change = random_change(random, Brightness::kMaxGain, Brightness::kMaxOffset);
    BandArray<int16_t> expected = bands;
    plain::apply_brightness(change, expected);
    on_every_simd_target([&] {
      BandArray<int16_t> changed = bands;
      apply_brightness(change, changed);
      EXPECT_TRUE(changed == expected);
    });
  }
}

TEST(Brightness, SamplesAndCoefficientsFollowTheSameLine) {
  Random random(2);
  for (int trial = 0; trial < 20; ++trial) {
    const Plane plane = random_plane(random, 60, 160);
    const Brightness change = random_change(random, 60, 100);
    FloatPlane exact(plane.width, plane.height);
    std::ranges::transform(plane.values, exact.values.begin(), [&](float sample) {
      return sample * (1 + change.gain / 256.0F) + change.offset / 4.0F;
    });
    Plane samples = plane;
    apply_brightness(change, samples);
    for (size_t i = 0; i < plane.size(); ++i) EXPECT_NEAR(samples.values[i], exact.values[i], 0.54);
    BandArray<int16_t> bands = integer_dct(plane);
    apply_brightness(change, bands);
    const Bands found = to_orthonormal(bands);
    const Bands expected = plain::forward_dct(exact);
    for (size_t i = 0; i < found.values.size(); ++i)
      EXPECT_NEAR(found.values[i], expected.values[i], 0.13);
  }
}

}  // namespace
}  // namespace wzvc
