// The `live` preset, and rate control.

#include <gmock/gmock.h>

#include "support/error.h"
#include "tests/api/loop.h"
#include "tests/support/drifting_texture.h"

namespace wzvc {
namespace {

Video drifting(int frames, uint64_t seed = 1) {
  Video video;
  video.reserve(frames);
  for (int k = 0; k < frames; ++k)
    video.push_back(drifting_texture(64, 48, 0.9 * k, 0.4 * k, seed));
  return video;
}

TEST(LivePreset, ShowsEachFrameBeforeTheNextIsTaken) {
  const Video video = drifting(5);
  Loop loop({.video = info_of(format_of(video)), .preset = "live"}, {.keep_stream = true});
  for (size_t k = 0; k < video.size(); ++k) {
    loop.push(video[k]);
    ASSERT_EQ(loop.video.size(), k + 1);
    EXPECT_GT(psnr_of(loop.video[k].luma(), video[k].luma()), 30);
  }
  loop.run({});
  // Its budgets came from a clock.
  EXPECT_TRUE(decode(loop.decoder.pull_stream()).video == loop.video);
}

TEST(LivePreset, ExtrapolatesSteadyMotion) {
  const Video video = drifting(5);
  const Decoded decoded = decode(encode(video, "live", {"quality=7"}));
  EXPECT_GT(psnr_of(decoded.reports[4].side_information, video[4].luma()),
            psnr_of(video[3].luma(), video[4].luma()) + 3);
}

TEST(LivePreset, ASceneCutGetsAKeyFrame) {
  Video video = drifting(4);
  for (const Frame& frame : scene(64, 48, 3)) video.push_back(frame);
  EXPECT_EQ(types_of(decode(encode(video, "live"))), "KwwwKww");
}

TEST(Bitrate, IsMetOnALinkWithSmallStepsOfTheQp) {
  const Video video = scene(64, 48, 75, false);
  for (const int kbps : {12, 25}) {
    Loop loop({.video = info_of(format_of(video)),
               .preset = "live",
               .options = {{"bitrate", std::to_string(kbps)}}},
              {.options = {{"effort", "fast"}, {"round_trips", "3"}, {"enhance", "false"}}});
    loop.run(video);
    EXPECT_NEAR(8e-3 * static_cast<double>(loop.bytes_to_decoder) / 5, kbps, 0.1 * kbps);
    for (size_t k = 1; k < video.size(); ++k) {
      EXPECT_LE(std::abs(loop.stats[k].qp - loop.stats[k - 1].qp), 1);
    }
  }
}

TEST(Bitrate, IsMetWithoutFeedbackAndRefusedForABuffer) {
  const Video video = scene(96, 80, 300, false);
  for (const char* preset : {"live", "sensor", "default"}) {
    const size_t bytes = encode(video, preset, {"bitrate=60", "feedback=false"}).size();
    EXPECT_NEAR(8e-3 * static_cast<double>(bytes) / 20, 60, 0.07 * 60) << preset;
  }
  const EncoderSetup setup = {
      .video = {16, 16}, .options = {{"bitrate", "60"}}, .medium = Medium::kFile};
  EXPECT_THAT([&] { EncoderEnd{setup}; },
              testing::ThrowsMessage<Exception>(testing::HasSubstr("--listen")));
}

}  // namespace
}  // namespace wzvc
