#include "transform/dct.h"

#include <cmath>

#include "support/random.h"
#include "tests/support/every_target.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

Plane noise(int width, int height) {
  Random random(width);
  Plane plane(width, height);
  for (uint8_t& sample : plane.values) sample = random.below(256);
  return plane;
}

TEST(Dct, EqualsTheMatrixProductWithTheNormalisedH264Basis) {
  const double basis[4][4] = {{1, 1, 1, 1}, {2, 1, -1, -2}, {1, -1, -1, 1}, {1, -2, 2, -1}};
  const double length[4] = {2, std::sqrt(10), 2, std::sqrt(10)};
  const Plane plane = noise(8, 4);
  const Bands bands = forward_dct(plane);
  for (int band = 0; band < kBandCount; ++band) {
    const int v = kZigzag[band] / 4;
    const int u = kZigzag[band] % 4;
    double sum = 0;
    for (int k = 0; k < 16; ++k)
      sum += basis[v][k / 4] * basis[u][k % 4] * plane.at(4 + k % 4, k / 4);
    EXPECT_NEAR(bands[band][1], sum / length[u] / length[v], 1e-3);
  }
}

TEST(Dct, EveryTargetEqualsThePlainVersionAndInverts) {
  for (const int width : {4, 24, 40, 64, 88, 176}) {
    const Plane plane = noise(width, 12);
    const Bands expected = plain::forward_dct(to_float(plane));
    on_every_simd_target([&] {
      EXPECT_EQ(forward_dct(plane), expected);
      EXPECT_EQ(forward_dct(to_float(plane)), expected);
      EXPECT_EQ(inverse_dct(expected), plain::inverse_dct(expected));
      EXPECT_EQ(to_samples(inverse_dct(expected)), plane);
    });
  }
}

TEST(Dct, SomeBandsOfSomeRowsEqualThoseOfTheWhole) {
  const FloatPlane plane = to_float(noise(44, 20));
  const Bands whole = plain::forward_dct(plane);
  for (const int count : {1, 2, 3, 4, kBandCount}) {
    on_every_simd_target([&] {
      Bands part(2 + kBandCount, 11, 3);
      forward_dct(plane, 1, count, part, 2);
      for (int band = 0; band < count; ++band) {
        EXPECT_TRUE(std::ranges::equal(part[2 + band], whole.rows(band, 1, 4)));
      }
    });
  }
}

}  // namespace
}  // namespace wzvc
