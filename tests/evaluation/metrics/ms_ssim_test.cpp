#include <gtest/gtest.h>

#include <cmath>

#include "evaluation/metrics/picture_quality.h"

namespace wzvc {
namespace {

Plane flat(int side, uint8_t value) {
  Plane plane(side, side);
  std::ranges::fill(plane.values, value);
  return plane;
}

TEST(MsSsim, OfFlatPicturesIsTheLuminanceTermOfTheCoarsestScale) {
  const double c1 = std::pow(0.01 * 255, 2);
  const double luminance = (2 * 100 * 150 + c1) / (100 * 100 + 150 * 150 + c1);
  EXPECT_NEAR(ms_ssim(flat(256, 100), flat(256, 150)), std::pow(luminance, 0.1333), 1e-4);
  EXPECT_NEAR(ms_ssim(flat(16, 100), flat(16, 150)), luminance, 1e-4);
  EXPECT_TRUE(std::isnan(ms_ssim(flat(10, 0), flat(10, 0))));
}

TEST(MsSsim, OfAChessBoardIsTheContrastTermOfTheFinestScale) {
  Plane board = flat(256, 0);
  for (int y = 0; y < board.height; ++y) {
    for (int x = 0; x < board.width; ++x) board.at(x, y) = (x + y) % 2 == 0 ? 90 : 110;
  }
  const double c2 = std::pow(0.03 * 255, 2);
  EXPECT_NEAR(ms_ssim(board, flat(256, 100)), std::pow(c2 / (100 + c2), 0.0448), 1e-4);
}

}  // namespace
}  // namespace wzvc
