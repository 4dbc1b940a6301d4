// What format 3 and revision 3 do for a camera that does not move.

#include <gmock/gmock.h>

#include "tests/api/loop.h"

namespace wzvc {
namespace {

/// A still picture under a lamp that flickers by up to 8%.
Video flickering(int frames) {
  Video video(frames, scene_frame(64, 48, 0));
  for (int k = 0; k < frames; ++k) {
    for (uint8_t& sample : video[k].planes[0].values) {
      sample = static_cast<uint8_t>(std::lround(0.85 * sample * (1 + 0.08 * std::sin(2.1 * k))));
    }
  }
  return video;
}

size_t wyner_ziv_bits(const Decoded& decoded) {
  size_t bits = 0;
  for (const FrameReport& report : decoded.reports) {
    if (report.type == PictureType::kWynerZiv) bits += report.bits.total();
  }
  return bits;
}

TEST(FixedCamera, FlickerCostsFewBitsAndNoQuality) {
  const Video video = flickering(9);
  for (const char* preset : {"live", "sensor"}) {
    for (const char* feedback : {"feedback=true", "feedback=false"}) {
      const auto coded = [&](const char* brightness) {
        return decode(encode(video, preset, {feedback, brightness, "quality=6"}));
      };
      const Decoded with = coded("brightness=true");
      const Decoded without = coded("brightness=false");
      EXPECT_LT(wyner_ziv_bits(with), wyner_ziv_bits(without) / 2) << preset << " " << feedback;
      EXPECT_GT(psnr_of(video[5].luma(), with.video[5].luma()),
                psnr_of(video[5].luma(), without.video[5].luma()));
      EXPECT_TRUE(decode(with.stream).video == with.video);
    }
  }
}

TEST(FixedCamera, AnUnchangedFrameTakesNoRequestAndDoesNotDrift) {
  const Video video(40, scene_frame(64, 48, 0));
  const Decoded decoded = decode(encode(video, "live", {"quality=1"}), {"enhance=false"});
  for (const FrameReport& report : std::span(decoded.reports).subspan(20)) {
    EXPECT_EQ(report.requests, 0);
    EXPECT_EQ(report.bits.check + report.bits.header, 0);
    EXPECT_LE(report.bits.indices, 16);
  }
  EXPECT_TRUE(decoded.video[39] == decoded.video[20]);
}

TEST(FixedCamera, EntropyCodedFramesAndSyndromesShareALink) {
  Video video = scene(64, 48, 4);
  video.insert(video.begin() + 2, 3, video[1]);
  Loop loop({.video = info_of(format_of(video)),
             .preset = "live",
             .options = {{"quality", "7"}, {"entropy_below", "40"}}},
            {.options = {{"round_trips", "unlimited"}}, .keep_stream = true}, 5);
  loop.run(video);
  EXPECT_GT(loop.stats[1].round_trips, 0);
  EXPECT_EQ(loop.stats[3].round_trips, 0);
  EXPECT_GT(loop.stats[6].round_trips, 0);
  const Decoded stored = decode(encode(video, "live", {"quality=7", "entropy_below=40"}));
  EXPECT_TRUE(loop.video == stored.video);
  EXPECT_EQ(loop.decoder.pull_stream(), stored.stream);
  EXPECT_TRUE(decode(stored.stream).video == stored.video);
}

TEST(FixedCamera, TheDecoderAsksForEntropyCodingWhereSyndromesCostMore) {
  // One corner moves. A model with one variance for each band cannot tell where.
  Video video(16, scene_frame(96, 64, 0, false));
  for (int k = 0; k < std::ssize(video); ++k) {
    const Frame moving = scene_frame(32, 16, 3 * k, false);
    for (int y = 0; y < 16; ++y) std::copy_n(moving.luma().row(y), 32, video[k].planes[0].row(y));
  }
  const Bytes buffer = encode(video, "live", {"quality=7", "entropy_below=0"});
  const Decoded chosen = decode(buffer, {"noise_model=laplace-band"});
  const Decoded syndromes = decode(buffer, {"noise_model=laplace-band", "revision=2"});
  const auto is_entropy_coded = [](const FrameReport& report) { return report.bits.indices > 0; };
  EXPECT_GT(std::ranges::count_if(chosen.reports, is_entropy_coded), 10);
  EXPECT_EQ(std::ranges::count_if(syndromes.reports, is_entropy_coded), 0);
  EXPECT_LT(wyner_ziv_bits(chosen), wyner_ziv_bits(syndromes));
  EXPECT_TRUE(decode(chosen.stream).video == chosen.video);
}

TEST(FixedCamera, AStepCascadeRepeats) {
  const Decoded decoded = decode(encode(scene(16, 16, 7), "live", {"step_cascade=[0,16,8]"}));
  const float finest = decoded.reports[3].step;
  EXPECT_EQ(decoded.reports[6].step, finest);
  EXPECT_NEAR(decoded.reports[4].step / finest, 2, 1e-4);
  EXPECT_NEAR(decoded.reports[2].step / finest, std::sqrt(2), 1e-4);
}

TEST(FixedCamera, ReleasedFormatsRefuseTheNewSettings) {
  for (const char* setting : {"brightness=true", "entropy_below=9", "step_cascade=[0,8]"}) {
    EXPECT_THAT(
        [&] {
          encode(scene(16, 16, 1), "live", {"format=2", setting});
        },
        testing::ThrowsMessage<UsageError>(testing::HasSubstr("use format 3")));
  }
}

}  // namespace
}  // namespace wzvc
