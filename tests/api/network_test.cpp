// The two ends on simulated networks. The clock is simulated too, so no test here is timed.

#include <gmock/gmock.h>

#include "tests/api/simulated_link.h"

namespace wzvc {
namespace {

constexpr int kWidth = 96;
constexpr int kHeight = 64;
constexpr int kRate = 15;

EncoderSetup camera(Options options = {}, const char* preset = "live") {
  options.emplace_back("quality", "7");
  return {{kWidth, kHeight, false, kRate, 1}, preset, std::move(options)};
}

/// A latency of 0 stands for none.
DecoderSetup viewer(int latency) {
  Options options = {{"effort", "fast"}, {"enhance", "false"}};
  if (latency > 0) options.emplace_back("latency", std::to_string(latency));
  return {.options = options, .keep_stream = true};
}

Video clip(int frames) {
  return scene(kWidth, kHeight, frames, false);
}

/// Every frame has a picture, those that were sent are good, and the stream gives them again.
void expect_true_video(SimulatedLink& link, const Video& source, double least_psnr = 28) {
  ASSERT_EQ(link.video.size(), source.size());
  for (size_t k = 0; k < source.size(); ++k) {
    if (link.stats[k].type == FrameType::kDropped) {
      EXPECT_TRUE(link.video[k].luma() == link.video[k - 1].luma()) << k;
    } else {
      EXPECT_GT(psnr_of(link.video[k].luma(), source[k].luma()), least_psnr) << k;
    }
  }
  EXPECT_NE(link.stats.back().type, FrameType::kDropped);
  const Video replayed = decode(link.decoder.pull_stream()).video;
  EXPECT_TRUE(std::ranges::equal(replayed, link.video, {}, &Frame::planes, &Frame::planes));
}

double kbps_of(const SimulatedLink& link, size_t first, size_t count) {
  double bits = 0;
  for (size_t k = first; k < first + count; ++k) bits += static_cast<double>(link.stats[k].bits);
  return bits / 1000 * kRate / static_cast<double>(count);
}

class RoundTrips : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(, RoundTrips, testing::Values(20, 60, 200));

TEST_P(RoundTrips, KeepTheLatencyWithoutADrop) {
  const Video source = clip(24);
  SimulatedLink link(camera(), viewer(250), {.round_trip = GetParam() / 1000.0, .jitter = 0.005});
  link.run(source);
  EXPECT_LE(link.late(), 0.25);
  EXPECT_EQ(link.dropped(), 0);
  expect_true_video(link, source);
}

TEST(Network, InitialBitsCostLessThanEntropyCoding) {
  const auto bytes = [](double round_trip) {
    SimulatedLink link(camera(), viewer(300), {.round_trip = round_trip});
    link.run(clip(30));
    const std::vector<MiniGop> received = mini_gops_of(link.decoder.pull_stream());
    const auto count = std::ranges::count_if(received, [](const MiniGop& mini_gop) {
      return mini_gop.frames[0].record.has_initial_bits;
    });
    EXPECT_EQ(count > 0, round_trip < 0.1);
    return link.bytes_to_decoder;
  };
  EXPECT_LT(bytes(0.04), bytes(0.3));
}

TEST(Network, WithoutALatencyNoFrameIsDroppedAndTheDelayDoesNotGrow) {
  const Video source = clip(40);
  SimulatedLink link(camera(), viewer(0), {.round_trip = 0.4});
  link.run(source);
  EXPECT_EQ(link.dropped(), 0);
  EXPECT_LT(link.late(30), 1);
  expect_true_video(link, source);
}

TEST(Network, DropsFramesInAnOutageAndThenCatchesUp) {
  const Video source = clip(50);
  SimulatedLink link(camera(), viewer(250), {.round_trip = 0.04, .stalls = {{0.6, 2.1}}});
  link.run(source);
  EXPECT_THAT(link.dropped(), testing::AllOf(testing::Gt(8), testing::Lt(30)));
  EXPECT_LE(link.late(40), 0.25);
  EXPECT_EQ(link.encoder.frames_delivered(), source.size());
  expect_true_video(link, source, 20);
}

TEST(Network, CoarsensTheQuantiserOnANarrowLink) {
  const Video source = clip(60);
  SimulatedLink link(camera(), viewer(500), {.round_trip = 0.04, .kbps = 18});
  link.run(source);
  EXPECT_GT(link.stats.back().qp, link.stats.front().qp + 3);
  EXPECT_LE(link.late(40), 0.5);
  expect_true_video(link, source, 20);
}

TEST(Network, ACutEndsInATimeOutAndKeepsThePictures) {
  EncoderSetup setup = camera();
  setup.timeout = 2;
  SimulatedLink link(setup, viewer(250), {.round_trip = 0.04, .cut = 0.6});
  EXPECT_THAT([&] { link.run(clip(12)); },
              testing::ThrowsMessage<Exception>(testing::HasSubstr("stalled")));
  EXPECT_GE(link.video.size(), 5);
}

TEST(Network, EitherEndCanCallForAKeyFrame) {
  SimulatedLink link(camera(), viewer(250), {.round_trip = 0.02});
  link.run(clip(12), [&](size_t frame) {
    if (frame == 3) link.encoder.force_key_frame();
    if (frame == 7) link.decoder.request_key_frame();
  });
  std::vector<int64_t> keys;
  for (const FrameStats& frame : link.stats) {
    if (frame.type == FrameType::kKey) keys.push_back(frame.number);
  }
  EXPECT_THAT(keys, testing::ElementsAre(0, 3, 8));
}

TEST(Network, TheRateCanChangeWhileRunning) {
  SimulatedLink link(camera({{"bitrate", "90"}}), viewer(250), {.round_trip = 0.2});
  link.run(clip(225), [&](size_t frame) {
    if (frame == 45) link.encoder.set_bitrate(30);
  });
  EXPECT_NEAR(kbps_of(link, 15, 30), 90, 25);
  // The fine pictures from before make the next few seconds cheap.
  EXPECT_NEAR(kbps_of(link, 135, 90), 30, 3);
}

TEST(PeakRate, HoldsInEverySecondOfAVideoWithManyCuts) {
  Video source = clip(45);
  for (size_t k = 0; k < source.size(); ++k) {
    if (k / 4 % 2 == 1) std::ranges::reverse(source[k].planes[0].values);
  }
  const auto peak_kbit = [&](const char* cap) {
    const Decoded decoded = decode(encode(source, "live", {"feedback=false", "quality=8", cap}),
                                   {"effort=fast", "enhance=false"});
    std::vector<uint64_t> sums = {0};
    for (const FrameReport& report : decoded.reports)
      sums.push_back(sums.back() + report.bits.total());
    uint64_t peak = 0;
    for (size_t k = kRate; k < sums.size(); ++k) peak = std::max(peak, sums[k] - sums[k - kRate]);
    return static_cast<double>(peak) / 1000;
  };
  EXPECT_GT(peak_kbit("max_bitrate=0"), 60);
  EXPECT_THAT(peak_kbit("max_bitrate=30"), testing::AllOf(testing::Gt(15), testing::Le(30)));
}

}  // namespace
}  // namespace wzvc
