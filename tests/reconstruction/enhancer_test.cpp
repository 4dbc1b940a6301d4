#include "reconstruction/enhancer.h"

#include <map>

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

/// Enhances the frames that `frame_at` gives within `reach` of time 0, in order, up to that time.
template <class FrameAt>
Frame enhanced(const EnhancerSettings& settings, int reach, const FrameAt& frame_at) {
  std::map<int, Frame> frames;
  std::map<int, Frame> results;
  for (int time = -reach; time <= reach; ++time) frames[time] = coded(frame_at(time));
  for (int now = -reach; now <= 0; ++now) {
    std::vector<OutputFrame> window;
    window.reserve(frames.size());
    for (const auto& [time, frame] : frames) {
      window.push_back(
          {&frame, time - now, time % 2 == 0, kStep, time < now ? &results.at(time) : nullptr});
    }
    results[now] = enhance(window, settings);
  }
  return results[0];
}

double error(const Frame& frame, int plane = 0) {
  return inner_rms_error(frame.planes[plane], original(0).planes[plane]);
}

TEST(Enhancer, ImprovesEveryPlaneAndMoreSoWithNeighbours) {
  for (const Revision& revision : revisions()) {
    const Frame alone = enhanced(revision.enhancer, 0, original);
    const Frame helped = enhanced(revision.enhancer, revision.enhancer.reach_back(), original);
    for (int plane = 0; plane < 3; ++plane) {
      EXPECT_LT(error(alone, plane), error(coded(original(0)), plane));
      // The network for low delay knows only forward frames, and these are intra coded.
      const double bar =
          revision.low_delay ? error(coded(original(0)), plane) : 0.9 * error(alone, plane);
      EXPECT_LT(error(helped, plane), bar);
    }
  }
}

TEST(Enhancer, IsNotMisledByNeighboursFromOtherScenes) {
  for (const Revision& revision : revisions()) {
    const Frame result = enhanced(revision.enhancer, revision.enhancer.reach_back(), [](int time) {
      return time == 0 ? original(0) : drifting_texture(64, 48, 0, 0, 10 + time);
    });
    EXPECT_LT(error(result), error(coded(original(0))));
  }
}

TEST(Enhancer, TakesDetailFromTheLastEnhancedFrameIfItIsRecursive) {
  const Frame past = coded(original(-1));
  const Frame perfect = original(-1);
  const Frame now = coded(original(0));
  for (const Revision& revision : revisions()) {
    const auto error_given = [&](const Frame& shown) {
      const std::vector<OutputFrame> window = {{&past, -1, false, kStep, &shown},
                                               {&now, 0, false, kStep}};
      return error(enhance(window, revision.enhancer));
    };
    if (revision.number == 1 || revision.low_delay) {
      EXPECT_EQ(error_given(perfect), error_given(past));
    } else {
      EXPECT_LT(error_given(perfect), 0.97 * error_given(past));
    }
  }
}

TEST(Enhancer, GivesTheSamePictureOnEveryTarget) {
  for (const Revision& revision : revisions()) {
    const Frame expected = enhanced(revision.enhancer, 1, original);
    on_every_simd_target(
        [&] { EXPECT_TRUE(enhanced(revision.enhancer, 1, original) == expected); });
  }
}

}  // namespace
}  // namespace wzvc
