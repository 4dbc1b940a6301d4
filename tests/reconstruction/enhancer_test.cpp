#include "reconstruction/enhancer.h"

#include "codec/revisions/revision.h"
#include "tests/support/drifting_texture.h"
#include "tests/support/every_target.h"
#include "tests/support/picture_error.h"
#include "transform/dct.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr float kStep = 24;

Frame original(int time) {
  return drifting_texture(64, 48, 1.3 * time, -0.6 * time);
}

/// Rounds the 4x4 transform as an intra coder would.
Frame coded(Frame frame) {
  for (Plane& plane : frame.planes) {
    Bands bands = forward_dct(plane);
    for (float& value : bands.values) {
      value = std::copysign(std::floor(std::abs(value) / kStep + 0.4F) * kStep, value);
    }
    plane = to_samples(inverse_dct(bands));
  }
  return frame;
}

/// Enhances the frame at time 0 of those that `frame_at` gives within `reach` of it.
template <class FrameAt>
Frame enhanced(int reach, const FrameAt& frame_at) {
  std::vector<Frame> frames;
  std::vector<OutputFrame> window;
  for (int time = -reach; time <= reach; ++time) frames.push_back(coded(frame_at(time)));
  for (int time = -reach; time <= reach; ++time) {
    window.push_back({&frames[time + reach], time, time % 2 == 0, kStep});
  }
  return enhance(window, revisions().back().enhancer);
}

double error(const Frame& frame, int plane = 0) {
  return inner_rms_error(frame.planes[plane], original(0).planes[plane]);
}

TEST(Enhancer, ImprovesEveryPlaneAndMoreSoWithNeighbours) {
  const Frame alone = enhanced(0, original);
  const Frame helped = enhanced(kEnhancerReach, original);
  for (int plane = 0; plane < 3; ++plane) {
    EXPECT_LT(error(alone, plane), error(coded(original(0)), plane));
    EXPECT_LT(error(helped, plane), 0.9 * error(alone, plane));
  }
}

TEST(Enhancer, IsNotMisledByNeighboursFromOtherScenes) {
  const Frame result = enhanced(kEnhancerReach, [](int time) {
    return time == 0 ? original(0) : drifting_texture(64, 48, 0, 0, 10 + time);
  });
  EXPECT_LT(error(result), error(coded(original(0))));
}

TEST(Enhancer, GivesTheSamePictureOnEveryTarget) {
  const Frame expected = enhanced(1, original);
  on_every_simd_target([&] { EXPECT_TRUE(enhanced(1, original) == expected); });
}

}  // namespace
}  // namespace wzvc
