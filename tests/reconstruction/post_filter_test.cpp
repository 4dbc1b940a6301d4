#include "reconstruction/post_filter.h"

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

/// Post-filters the frames that `frame_at` gives within `range` of time 0, in order, up to that
/// time.
template <class FrameAt>
Frame filtered(const PostFilterSettings& settings, int range, const FrameAt& frame_at) {
  std::map<int, Frame> frames;
  std::map<int, Frame> results;
  for (int time = -range; time <= range; ++time) frames[time] = coded(frame_at(time));
  for (int now = -range; now <= 0; ++now) {
    std::vector<OutputFrame> window;
    window.reserve(frames.size());
    for (const auto& [time, frame] : frames) {
      window.push_back(
          {&frame, time - now, time % 2 == 0, kStep, time < now ? &results.at(time) : nullptr});
    }
    results[now] = post_filter(window, settings);
  }
  return results[0];
}

double error(const Frame& frame, int plane = 0) {
  return inner_rms_error(frame.planes[plane], original(0).planes[plane]);
}

TEST(PostFilter, ImprovesEveryPlaneAndMoreSoWithNeighbours) {
  for (const Revision& revision : revisions()) {
    const Frame alone = filtered(revision.post_filter, 0, original);
    const Frame helped =
        filtered(revision.post_filter, revision.post_filter.frames_back(), original);
    for (int plane = 0; plane < 3; ++plane) {
      EXPECT_LT(error(alone, plane), error(coded(original(0)), plane));
      // The network for low delay knows only P frames, and these are intra coded.
      const double bar =
          revision.video == VideoKind::kLowDelay || revision.post_filter.neighbours.empty()
              ? error(coded(original(0)), plane)
              : 0.9 * error(alone, plane);
      EXPECT_LT(error(helped, plane), bar);
    }
  }
}

TEST(PostFilter, IsNotMisledByNeighboursFromOtherScenes) {
  for (const Revision& revision : revisions()) {
    const Frame result =
        filtered(revision.post_filter, revision.post_filter.frames_back(), [](int time) {
          return time == 0 ? original(0) : drifting_texture(64, 48, 0, 0, 10 + time);
        });
    EXPECT_LT(error(result), error(coded(original(0))));
  }
}

TEST(PostFilter, TakesDetailFromTheLastFilteredFrameIfItIsRecursive) {
  const Frame past = coded(original(-1));
  const Frame perfect = original(-1);
  const Frame now = coded(original(0));
  for (const Revision& revision : revisions()) {
    const auto error_given = [&](const Frame& shown) {
      const std::vector<OutputFrame> window = {{&past, -1, false, kStep, &shown},
                                               {&now, 0, false, kStep}};
      return error(post_filter(window, revision.post_filter));
    };
    if (revision.number == 1 || revision.video == VideoKind::kLowDelay ||
        revision.takes_low_bands_only()) {
      EXPECT_EQ(error_given(perfect), error_given(past));
    } else {
      EXPECT_LT(error_given(perfect), 0.97 * error_given(past));
    }
  }
}

TEST(PostFilter, GivesTheSamePictureOnEveryTarget) {
  for (const Revision& revision : revisions()) {
    const Frame expected = filtered(revision.post_filter, 1, original);
    on_every_simd_target(
        [&] { EXPECT_TRUE(filtered(revision.post_filter, 1, original) == expected); });
  }
}

}  // namespace
}  // namespace wzvc
