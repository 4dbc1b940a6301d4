#include <cmath>

#include "codec/revisions/revision.h"
#include "sideinfo/dense/cells.h"
#include "sideinfo/dense/flow.h"
#include "sideinfo/prediction/predictor.h"
#include "tests/support/drifting_texture.h"
#include "tests/support/every_target.h"
#include "tests/support/picture_error.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr int kWidth = 96;
constexpr int kHeight = 80;

template <class Formula>
FloatPlane plane_of(int width, int height, const Formula& formula) {
  FloatPlane plane(width, height);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) plane.at(x, y) = formula(x, y);
  }
  return plane;
}

Flow random_flow(int width, int height, double range) {
  Random random(1);
  const auto value = [&](int, int) { return (2 * random.uniform() - 1) * range; };
  return {plane_of(width, height, value), plane_of(width, height, value)};
}

FloatPlane texture(double x, double y, uint64_t seed = 1) {
  return to_float(drifting_texture(kWidth, kHeight, x, y, seed).luma());
}

double ramp(double x, double y) {
  return 3 * x + 5 * y;
}

TEST(Resample, WarpEqualsThePlainVersionEvenFarOutsideThePicture) {
  for (const int width : {1, 5, 37}) {
    const BorderedPlane source(random_flow(width, 9, 100).x);
    const Flow flow = random_flow(width, 9, 15);
    const FloatPlane expected = plain::warp(source, flow, -0.7F);
    on_every_simd_target([&] { EXPECT_EQ(warp(source, flow, -0.7F), expected); });
  }
}

TEST(Resample, WarpOfCellsEqualsThePlainVersionEvenFarOutsideThePicture) {
  for (const int cells : {1, 5, 19}) {
    const BorderedPlane source(random_flow(2 * cells, 10, 100).x);
    Flow flow = random_flow(cells, 5, 15);
    // Vectors of whole pixels take a path of their own.
    for (FloatPlane* part : {&flow.x, &flow.y}) {
      for (int x = 0; x < cells; ++x) part->at(x, 2) = std::round(part->at(x, 2));
    }
    const FloatPlane expected = plain::warp_cells(source, flow);
    on_every_simd_target([&] { EXPECT_EQ(warp_cells(source, flow), expected); });
  }
}

TEST(Cells, HoldEachPixelInItsPlaceOnEveryTarget) {
  const FloatPlane plane = plane_of(38, 6, ramp);
  on_every_simd_target([&] {
    std::vector<float> cells(plane.size());
    split_cells(plane, 0, cells);
    for (int i = 0; i < std::ssize(cells); ++i) {
      const int pixel = i / (19 * 3);
      EXPECT_EQ(cells[i], ramp(2 * (i % 19) + pixel % 2, 2 * (i / 19 % 3) + (pixel >> 1)));
    }
    FloatPlane sum = plane;
    add_cells(cells, 1, 0, sum);
    EXPECT_EQ(sum, mix(plane, 2, plane, 0));
    // The last row of cells alone.
    const std::span last = std::span(cells).first(2 * 38);
    split_cells(plane, 2, last);
    add_cells(last, -2, 2, sum);
    EXPECT_EQ(window(sum, 0, 4, 38, 2), FloatPlane(38, 2));
    EXPECT_EQ(sum.at(37, 3), 2 * plane.at(37, 3));
  });
}

TEST(Resample, WarpsSampleAWaveBetweenItsPixels) {
  const auto wave = [](double x, double y) { return 100 + 50 * std::sin(0.5 * x - 0.3 * y); };
  const FloatPlane picture = plane_of(32, 24, wave);
  const Flow flow = random_flow(32, 24, 2);
  const FloatPlane fine = warp(BorderedPlane(picture), flow);
  const FloatPlane rough = rough_warp(BorderedPlane(picture), flow);
  const Flow of_cells = random_flow(16, 12, 2);
  const FloatPlane by_cells = warp_cells(BorderedPlane(picture), of_cells);
  const FloatPlane bilinear = bilinear_warp(PackedPlane(picture), flow, 1);
  for (int y = 6; y < 18; ++y) {
    for (int x = 6; x < 26; ++x) {
      const double expected = wave(x + flow.x.at(x, y), y + flow.y.at(x, y));
      EXPECT_NEAR(fine.at(x, y), expected, 0.8);
      EXPECT_NEAR(rough.at(x, y), expected, 2);
      EXPECT_NEAR(by_cells.at(x, y),
                  wave(x + of_cells.x.at(x / 2, y / 2), y + of_cells.y.at(x / 2, y / 2)), 1);
      EXPECT_NEAR(bilinear.at(x, y), expected, 2.7);
    }
  }
}

TEST(Resample, FiltersKeepARampInPlace) {
  const FloatPlane picture = plane_of(23, 13, ramp);
  const FloatPlane half = halve(picture);
  const FloatPlane restored = enlarge(half, 23, 13);
  const FloatPlane blurred = blur(picture);
  const FloatPlane shifted = shift(picture, 2, -1);
  for (int y = 3; y < 9; ++y) {
    for (int x = 3; x < 19; ++x) {
      EXPECT_EQ(half.at(x / 2, y / 2), ramp((x | 1) - 0.5, (y | 1) - 0.5));
      EXPECT_EQ(restored.at(x, y), ramp(x, y));
      EXPECT_EQ(blurred.at(x, y), ramp(x, y));
      EXPECT_EQ(shifted.at(x, y), ramp(x + 2, y - 1));
    }
  }
}

TEST(PackedPlane, MismatchOnARampIsTheRiseAlongEachVector) {
  const PackedPlane picture(plane_of(31, 19, ramp));
  const Flow flow = random_flow(16, 10, 2);
  on_every_simd_target([&] {
    for (const float time : {0.0F, 0.25F}) {
      const FloatPlane mismatch = cell_mismatch(picture, picture, flow, time, 4);
      for (int y = 1; y < 8; ++y) {
        for (int x = 1; x < 14; ++x) {
          EXPECT_NEAR(mismatch.at(x, y), std::abs(ramp(flow.x.at(x, y), flow.y.at(x, y)) - 4),
                      1e-3);
        }
      }
    }
  });
}

TEST(Flow, FindsTwoMotionsToAFractionOfAPixelEvenInAFade) {
  const std::array backgrounds = {texture(0, 0), texture(-3.3, 1.6)};
  const std::array objects = {texture(0, 0, 2), texture(1.4, 5.75, 2)};
  const auto scene = [&](int time, float light) {
    return Pyramid(plane_of(kWidth, kHeight,
                            [&](int x, int y) {
                              return (x < kWidth / 2 ? backgrounds : objects)[time].at(x, y) +
                                     light;
                            }),
                   revisions().back().motion.search);
  };
  for (const float light : {0.0F, 12.0F}) {
    const Flow flow = estimate_flow({scene(0, 0), scene(1, light)}, {0.7F, 2, 2});
    EXPECT_NEAR(flow.x.at(12, 20), -3.3, 0.3);
    EXPECT_NEAR(flow.y.at(12, 20), 1.6, 0.3);
    EXPECT_NEAR(flow.x.at(36, 20), 1.4, 0.3);
    EXPECT_NEAR(flow.y.at(36, 20), 5.75, 0.3);
  }
}

TEST(DensePredictor, RefinementFollowsMotionThatIsNotStraight) {
  const Frame before = drifting_texture(kWidth, kHeight, -3, 0);
  const Frame truth = drifting_texture(kWidth, kHeight, 1.3, -2.4);
  const Frame after = drifting_texture(kWidth, kHeight, 3, 0);
  const auto predictor = find_predictor("dense").make({&before, &after}, revisions().back().motion);
  for (int plane = 0; plane < 3; ++plane) {
    EXPECT_GT(inner_rms_error(predictor->predict(plane).estimate, truth.planes[plane]), 6);
  }
  predictor->refine(blur(to_float(truth.luma())));
  for (int plane = 0; plane < 3; ++plane) {
    EXPECT_LT(inner_rms_error(predictor->predict(plane).estimate, truth.planes[plane]), 1.5);
  }
}

TEST(DensePredictor, GivesTheSameBitsOnEveryTargetAcrossASceneCut) {
  for (const auto& [width, height] : {std::pair(16, 16), {80, 48}, {16, 272}}) {
    const Frame before = drifting_texture(width, height, 0, 0, 1);
    const Frame after = drifting_texture(width, height, 0, 0, 2);
    const auto predict = [&] {
      const auto predictor =
          find_predictor("dense").make({&before, &after, 1, 2}, revisions().back().motion);
      predictor->refine(predictor->predict(0).estimate);
      return std::pair(predictor->predict(0).hypotheses, predictor->predict(2).estimate);
    };
    const auto expected = predict();
    on_every_simd_target([&] { EXPECT_TRUE(predict() == expected); });
  }
}

}  // namespace
}  // namespace wzvc
