#include "transform/dct8.h"

#include <cmath>
#include <numeric>

#include "support/random.h"
#include "tests/support/every_target.h"
#include "transform/dct.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

// The matrix of the H.264 standard, times 8.
constexpr double kBasis[8][8] = {{8, 8, 8, 8, 8, 8, 8, 8},     {12, 10, 6, 3, -3, -6, -10, -12},
                                 {8, 4, -4, -8, -8, -4, 4, 8}, {10, -3, -12, -6, 6, 12, 3, -10},
                                 {8, -8, -8, 8, 8, -8, -8, 8}, {6, -12, 3, 10, -10, -3, 12, -6},
                                 {4, -8, 8, -4, -4, 8, -8, 4}, {3, -6, 10, -12, 12, -10, 6, -3}};

double weight(int band, int x, int y) {
  const auto unit = [](const double* row, int k) {
    return row[k] / std::sqrt(std::inner_product(row, row + 8, row, 0.0));
  };
  return unit(kBasis[kScan8[band] % 8], x % 8) * unit(kBasis[kScan8[band] / 8], y % 8);
}

void expect_matrix_product(const Plane& plane, const Bands& bands, double tolerance) {
  Bands expected(kBandCount8, plane.width / 8, plane.height / 8);
  for (int band = 0; band < kBandCount8; ++band) {
    for (int k = 0; k < std::ssize(plane.values); ++k) {
      const int x = k % plane.width;
      const int y = k / plane.width;
      expected[band][y / 8 * expected.width + x / 8] += weight(band, x, y) * plane.values[k];
    }
  }
  ASSERT_EQ(bands.values.size(), expected.values.size());
  for (size_t i = 0; i < bands.values.size(); ++i) {
    ASSERT_NEAR(bands.values[i], expected.values[i], tolerance) << i;
  }
}

Plane noise(int width, int height) {
  Random random(width);
  Plane plane(width, height);
  for (uint8_t& sample : plane.values) sample = random.below(256);
  return plane;
}

TEST(Dct8, EqualsTheMatrixProductOnEveryTargetAndInverts) {
  for (const int width : {8, 40, 72, 136, 280}) {
    const Plane plane = noise(width, 16);
    const Bands floats = forward_dct8(to_float(plane));
    const BandArray<int16_t> integers = integer_dct8(plane);
    const FloatPlane inverse = inverse_dct8(floats);
    expect_matrix_product(plane, floats, 0.01);
    expect_matrix_product(plane, to_orthonormal(integers), 0.75);
    EXPECT_EQ(to_samples(inverse), plane);
    on_every_simd_target([&] {
      EXPECT_EQ(forward_dct8(to_float(plane)), floats);
      EXPECT_EQ(integer_dct8(plane), integers);
      EXPECT_EQ(inverse_dct8(floats), inverse);
    });
  }
}

TEST(Dct8, SixteenBitsHoldTheLargestValueOfEveryBand) {
  Plane plane(8 * kBandCount8, 16);
  for (int y = 0; y < plane.height; ++y) {
    for (int x = 0; x < plane.width; ++x) {
      plane.at(x, y) = (weight(x / 8, x, y) > 0) == (y < 8) ? 255 : 0;
    }
  }
  expect_matrix_product(plane, to_orthonormal(integer_dct8(plane)), 0.75);
}

TEST(Dct8, TheLowBandsOfSomeRowsEqualThoseOfTheWhole) {
  const FloatPlane plane = to_float(noise(88, 40));
  const Bands whole = forward_dct8(plane);
  on_every_simd_target([&] {
    Bands part(kBandCount, 11, 3);
    forward_dct8(plane, 1, part);
    for (int band = 0; band < kBandCount; ++band) {
      EXPECT_TRUE(std::ranges::equal(part[band], whole.rows(band, 1, 4)));
    }
  });
}

TEST(Dct8, TheScanStartsWithThatOf4x4AndTakesLowerFrequenciesFirst) {
  for (int band = 0; band < kBandCount8; ++band) {
    const int place = kScan8[band];
    EXPECT_EQ(kBandAt8[place], band);
    EXPECT_TRUE(band >= kBandCount || place == kZigzag[band] / 4 * 8 + kZigzag[band] % 4);
    EXPECT_TRUE(place % 8 == 0 || kBandAt8[place - 1] < band);
    EXPECT_TRUE(place < 8 || kBandAt8[place - 8] < band);
  }
}

}  // namespace
}  // namespace wzvc
