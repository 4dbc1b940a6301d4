#include <cmath>

#include "codec/revisions/revision.h"
#include "sideinfo/prediction/block_motion.h"
#include "tests/support/drifting_texture.h"
#include "tests/support/every_target.h"
#include "tests/support/picture_error.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr int kWidth = 96;
constexpr int kHeight = 80;

TEST(PaddedPlane, RepeatsEdgesAndInterpolatesARampExactly) {
  Plane ramp(16, 16);
  for (int k = 0; k < 256; ++k) ramp.values[k] = 4 * (k % 16) + 8 * (k / 16);
  const PaddedPlane padded(ramp, 8);
  EXPECT_EQ(*padded.at(-8, -8), ramp.at(0, 0));
  EXPECT_EQ(*padded.at(23, 5), ramp.at(15, 5));
  EXPECT_EQ(*padded.low_pass().at(5, 6), ramp.at(5, 6));
  const HalfPixelPlane halves(padded);
  for (int y = 10; y < 14; ++y) {
    for (int x = 10; x < 14; ++x) EXPECT_EQ(*halves.at(x, y), 2 * x + 4 * y);
  }
}

TEST(BlockMatching, EveryTargetEqualsThePlainVersion) {
  for (const int width : {16, 48, 112}) {
    const PaddedPlane a(drifting_texture(width, 32, 0, 0, 1).luma(), 6);
    const PaddedPlane b(drifting_texture(width, 32, 0, 0, 2).luma(), 6);
    const auto expected = plain::forward_search(a, b, 6, 0.05F);
    on_every_simd_target([&] {
      EXPECT_EQ(forward_search(a, b, 6, 0.05F), expected);
      for (const int side : {kSmallBlock, kLargeBlock}) {
        EXPECT_EQ(block_difference(a.at(1, 2), b.at(-3, 5), a.stride(), side),
                  plain::block_difference(a.at(1, 2), b.at(-3, 5), a.stride(), side));
      }
    });
  }
}

TEST(BlockMatching, FindsAShiftAndStaysPutOnAFlatPicture) {
  const PaddedPlane from(drifting_texture(48, 48, 0, 0).luma(), 16);
  const PaddedPlane to(drifting_texture(48, 48, 12, -6).luma(), 16);
  EXPECT_EQ(forward_search(from, to, 16, 0.05F).at(1, 1), (Displacement{12, -6}));
  const PaddedPlane flat(Plane(32, 32, 90), 16);
  EXPECT_EQ(forward_search(flat, flat, 16, 0.05F), Grid<Displacement>(2, 2));
}

TEST(Predictors, FollowSteadyMotionInEveryPlaneAtAnyDistances) {
  struct Case {
    double x, y;  // Pixels a frame.
    int before, after;
  };
  const Frame truth = drifting_texture(kWidth, kHeight, 0, 0);
  for (const Case& c : {Case{2.5, -1.5, 1, 1}, Case{-2, 1, 1, 2}, Case{1, 1.5, 3, 1}}) {
    const Frame before = drifting_texture(kWidth, kHeight, -c.x * c.before, -c.y * c.before);
    const Frame after = drifting_texture(kWidth, kHeight, c.x * c.after, c.y * c.after);
    const References references = {&before, &after, c.before, c.after};
    for (const char* name : {"block", "optical-flow"}) {
      SCOPED_TRACE(testing::Message() << name << " at " << c.x << ", " << c.y);
      const auto predictor = find_predictor(name).make(references, revisions().back().motion);
      for (int plane = 0; plane < 3; ++plane) {
        const Prediction prediction = predictor->predict(plane);
        EXPECT_LT(inner_rms_error(prediction.estimate, truth.planes[plane]), 2);
        EXPECT_LT(inner_rms_error(prediction.hypotheses[0], truth.planes[plane]), 3);
        EXPECT_LT(inner_rms_error(prediction.hypotheses[1], truth.planes[plane]), 3);
      }
      const Grid<MotionVector> motion = predictor->motion();
      const MotionVector centre = motion.at(motion.width / 2, motion.height / 2);
      EXPECT_NEAR(centre.x, -c.x * c.before, 0.2);
      EXPECT_NEAR(centre.y, -c.y * c.before, 0.2);
    }
  }
}

TEST(Predictors, TheSymmetricOneIsExactOnIntegerPixelMotionUpToItsRange) {
  const Frame truth = drifting_texture(kWidth, kHeight, 0, 0);
  for (const auto& [x, y] : {std::pair(2, -4), {-8, 8}}) {
    const Frame before = drifting_texture(kWidth, kHeight, -x, -y);
    const Frame after = drifting_texture(kWidth, kHeight, x, y);
    const auto predictor = find_predictor("symmetric").make({&before, &after}, {});
    for (int plane = 0; plane < 3; ++plane) {
      const Plane estimate = to_samples(predictor->predict(plane).estimate);
      const int edge = plane == 0 ? 16 : 8;
      for (int row = edge; row < estimate.height - edge; ++row) {
        for (int column = edge; column < estimate.width - edge; ++column)
          ASSERT_EQ(estimate.at(column, row), truth.planes[plane].at(column, row)) << plane;
      }
    }
  }
}

TEST(Predictors, MotionlessOnesAreWhatTheirNamesSay) {
  Frame before(16, 16, false);
  Frame after = before;
  before.planes[0].at(3, 4) = 10;
  after.planes[0].at(3, 4) = 21;
  const References references = {&before, &after};
  EXPECT_EQ(find_predictor("previous")
                .make(references, revisions().back().motion)
                ->predict(0)
                .estimate.at(3, 4),
            10);
  EXPECT_EQ(find_predictor("average")
                .make(references, revisions().back().motion)
                ->predict(0)
                .estimate.at(3, 4),
            15.5);
}

TEST(Predictors, ReturnAStillPictureUnchangedAtAnyShape) {
  for (const auto& [width, height] : {std::pair(16, 16), {16, 144}, {320, 16}}) {
    const Frame still = drifting_texture(width, height, 0, 0);
    for (const char* name : {"block", "symmetric", "previous", "average", "optical-flow"}) {
      const auto predictor =
          find_predictor(name).make({&still, &still, 2, 3}, revisions().back().motion);
      for (int plane = 0; plane < 3; ++plane) {
        EXPECT_EQ(to_samples(predictor->predict(plane).estimate), still.planes[plane]) << name;
      }
    }
  }
}

TEST(BlockMotion, StaysWithinItsLimitAcrossASceneCutOnEveryTarget) {
  const Frame before = drifting_texture(kWidth, kHeight, 0, 0, 1);
  const Frame after = drifting_texture(kWidth, kHeight, 0, 0, 2);
  const References references = {&before, &after, 1, 63};
  for (const Trajectory& path : estimate_block_motion(references).values) {
    for (const int halves : {path.before.x, path.before.y, path.after.x, path.after.y}) {
      EXPECT_LE(std::abs(halves), 2 * kMaxBlockMotion);
    }
  }
  const auto predict = [&] {
    return find_predictor("block").make(references, revisions().back().motion)->predict(0).estimate;
  };
  const FloatPlane expected = predict();
  on_every_simd_target([&] { EXPECT_EQ(predict(), expected); });
}

}  // namespace
}  // namespace wzvc
