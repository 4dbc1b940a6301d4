// Metrics and anchors against the programs of FFmpeg and x264, and what is computed from them.
#include <gmock/gmock.h>
#include <malloc.h>
#include <x264.h>

#include <atomic>
#include <cmath>
#include <condition_variable>
#include <thread>

#include "evaluation/metrics/confidence.h"
#include "evaluation/metrics/picture_quality.h"
#include "evaluation/output/png.h"
#include "evaluation/rd/anchors.h"
#include "evaluation/rd/json_files.h"
#include "sequences/scene.h"
#include "support/error.h"
#include "support/random.h"
#include "tests/sequences/video_files.h"

namespace wzvc {
namespace {

Anchor anchor_named(const std::string& name) {
  return *std::ranges::find(anchors(), name, &Anchor::name);
}

class Peers : public VideoFiles {
 protected:
  void SetUp() override {
    if (run_process({"sh", "-c", "command -v ffmpeg && command -v x264"}).exit_code != 0)
      GTEST_SKIP() << "needs ffmpeg and x264";
  }

  std::string shell(const std::string& command) {
    return run_checked({"sh", "-c", shell_line({"cd", folder_.path()}) + " && " + command}).output;
  }

  static double number_after(const std::string& text, const std::string& label) {
    return std::stod(text.substr(text.find(label)).substr(label.size()));
  }
};

TEST_F(Peers, PsnrAndSsimAreFfmpegs) {
  const VideoFormat format = {.width = 70, .height = 50};  // No whole number of windows.
  Video a = {format, {}};
  Video b = {format, {}};
  PointResult result;
  for (int index = 0; index < 3; ++index) {
    const Frame& first = a.frames.emplace_back(scene_frame(70, 50, 0));
    const Frame& second = b.frames.emplace_back(scene_frame(70, 50, 1 + 4 * index));
    FrameResult& frame = result.frames.emplace_back();
    for (size_t p = 0; p < 3; ++p)
      frame.mse[p] = mean_squared_error(first.planes[p], second.planes[p]);
    frame.ssim = ssim(first.luma(), second.luma());
  }
  save("a.y4m", a);
  save("b.y4m", b);
  // FFmpeg 5.1's SIMD code for SSIM counts windows past the right edge.
  const std::string log = shell(
      "ffmpeg -nostdin -cpuflags 0 -i a.y4m -i b.y4m -lavfi '[0][1]psnr;[0][1]ssim' -f null -");
  const Summary summary = result.summary();
  EXPECT_NEAR(summary.psnr_of_mean_mse[0], number_after(log, "PSNR y:"), 1e-5);
  EXPECT_NEAR(summary.psnr_of_mean_mse[1], number_after(log, " u:"), 1e-5);
  EXPECT_NEAR(summary.psnr_of_mean_mse[2], number_after(log, " v:"), 1e-5);
  EXPECT_NEAR(summary.ssim, number_after(log, "SSIM Y:"), 1e-5);
}

/// Each slice with a start code of three bytes.
int64_t slice_bytes(const std::string& stream) {
  const std::string start("\0\0\1", 3);
  int64_t bytes = 0;
  for (size_t at = stream.find(start), next = 0; at != std::string::npos; at = next) {
    next = stream.find(start, at + 3);
    const std::string unit = stream.substr(at, next - at);
    if (const int type = unit[3] & 31; type == 1 || type == 5)
      bytes += static_cast<int64_t>(unit.find_last_not_of('\0')) + 1;
  }
  return bytes;
}

TEST_F(Peers, AnchorsAreWhatX264WritesAndFfmpegDecodes) {
  const Clip clip = open_clip("scene:", {"48x32", "", "", 5, false, {}});
  save_clip(clip, folder_ / "in.y4m");
  file("types", "0 I 30\n1 b 32\n2 i 30\n3 b 32\n4 i 30\n");
  const std::string fixed = "--tune psnr --ipratio 1 --qp 30 ";
  const std::string as_run = "--keyint infinite --crf 30 ";
  const std::vector<std::pair<std::string, std::string>> anchors = {
      {"intra", fixed + "--keyint 1"},
      {"ip", fixed + "--keyint 2 --min-keyint 2 --bframes 0 --no-scenecut"},
      {"ibi", fixed + "--bframes 1 --open-gop --no-scenecut --qpfile types"},
      {"ultrafast", fixed + "--preset ultrafast"},
      {"x264-veryfast", as_run + "--preset veryfast --tune psnr"},
      {"x264-medium", as_run + "--tune psnr"},
      {"x264-ultrafast-zerolatency", as_run + "--preset ultrafast --tune psnr,zerolatency"}};
  // With AVX-512 the program does not always agree with itself: see X264 in anchors.cpp.
  x264_param_t defaults;
  x264_param_default(&defaults);
  const uint32_t instructions = defaults.cpu & ~X264_CPU_AVX512;
  std::string inputs;
  std::string outputs;
  for (size_t k = 0; k < anchors.size(); ++k) {
    shell(fmt::format("x264 --threads 1 --asm {} {} -o {}.264 in.y4m", instructions,
                      anchors[k].second, k));
    inputs += fmt::format(" -i {}.264", k);
    outputs += fmt::format(" -map {0} {0}.yuv", k);
  }
  shell("ffmpeg -nostdin" + inputs + outputs);
  for (size_t k = 0; k < anchors.size(); ++k) {
    SCOPED_TRACE(anchors[k].second);
    const TemporaryFolder work;
    const PointResult result =
        run_anchor_point(clip, {anchor_named(anchors[k].first), 2, 30}, work);
    EXPECT_EQ(result.stream_bytes, slice_bytes(contents_of(folder_ / fmt::format("{}.264", k))));
    EXPECT_TRUE(load(work / kDecodedFile).bytes() ==
                contents_of(folder_ / fmt::format("{}.yuv", k)));
  }
}

TEST(Anchors, DoNotDependOnWhatTheHeapHeld) {
  const Clip clip = open_clip("scene:", {"176x144", "", "", 12, false, {}});
  const auto bytes_after = [&](int filling, const Anchor& anchor) {
    mallopt(M_PERTURB, filling);
    const int64_t bytes = run_anchor_point(clip, {anchor, 2, 30}, TemporaryFolder()).stream_bytes;
    mallopt(M_PERTURB, 0);
    return bytes;
  };
  for (const Anchor& anchor : anchors()) {
    const int64_t on_zeros = bytes_after(255, anchor);
    for (const int filling : {1, 127})
      EXPECT_EQ(bytes_after(filling, anchor), on_zeros) << anchor.name;
  }
}

TEST_F(VideoFiles, TheZeroMotionAnchorGainsFromStillnessAndNotFromMotion) {
  const Plane wide = scene_frame(128, 64, 0).luma();
  const auto share_of_second_frame = [&](int shift, const Anchor& anchor) {
    Video video = {{.width = 95, .height = 63, .colour = false}, {2, Frame(95, 63, false)}};
    for (int y = 0; y < 63; ++y) {
      for (int x = 0; x < 95; ++x) {
        video.frames[0].planes[0].at(x, y) = wide.at(x, y);
        video.frames[1].planes[0].at(x, y) = wide.at(x + shift, y);
      }
    }
    const auto frames =
        run_anchor_point(open_clip(save("a.y4m", video)), {anchor, 2, 26}, TemporaryFolder())
            .frames;
    EXPECT_NEAR(psnr(frames[1].mse[0]), psnr(frames[0].mse[0]), 2);
    return static_cast<double>(frames[1].bits) / static_cast<double>(frames[0].bits);
  };
  EXPECT_LT(share_of_second_frame(0, anchor_named("zero-motion")), 0.1);
  EXPECT_GT(share_of_second_frame(4, anchor_named("zero-motion")), 0.7);
  EXPECT_LT(share_of_second_frame(4, anchor_named("ip")), 0.3);
}

TEST_F(VideoFiles, TheZeroMotionAnchorChoosesIntraForEachMacroblock) {
  // Noise stands still on the left. On the right, other noise gives way to a smooth ramp. So the
  // left costs many bits as intra, and the right costs many as a difference.
  Random random(1);
  Video video = {{.width = 95, .height = 63}, {2, Frame(95, 63, true)}};
  for (size_t p = 0; p < 3; ++p) {
    Plane& first = video.frames[0].planes[p];
    for (int y = 0; y < first.height; ++y) {
      for (int x = 0; x < first.width; ++x) {
        first.at(x, y) = 64 + random.below(128);
        video.frames[1].planes[p].at(x, y) = x < (p == 0 ? 48 : 24) ? first.at(x, y) : 40 + x + y;
      }
    }
  }
  const Clip clip = open_clip(save("a.y4m", video));
  const auto second_frame = [&](const char* anchor) {
    return run_anchor_point(clip, {anchor_named(anchor), 2, 26}, TemporaryFolder()).frames.at(1);
  };
  const FrameResult intra = second_frame("intra");
  const FrameResult ours = second_frame("zero-motion");
  EXPECT_LT(ours.bits, intra.bits / 5);
  for (size_t p = 0; p < 3; ++p) EXPECT_NEAR(psnr(ours.mse[p]), psnr(intra.mse[p]), 1);
}

TEST_F(VideoFiles, TheZeroMotionAnchorIsNoWorseThanIntraInFastMotion) {
  Video video = {{.width = 96, .height = 64}, {}};
  for (int index = 0; index < 4; ++index) video.frames.push_back(scene_frame(96, 64, 20 * index));
  const Clip clip = open_clip(save("a.y4m", video));
  const auto curve_of = [&](const char* anchor) {
    Curve curve;
    for (const int qp : {40, 34, 28, 22}) {
      const Summary sum =
          run_anchor_point(clip, {anchor_named(anchor), 8, qp}, TemporaryFolder()).summary();
      curve.points.push_back({sum.kbps, sum.psnr[0]});
    }
    return curve;
  };
  EXPECT_LT(bd_rate(curve_of("intra"), curve_of("zero-motion"), BdMethod::kPiecewise).value, 3);
}

TEST(Metrics, HoldAtTheEdges) {
  EXPECT_EQ(psnr(0), kLosslessPsnr);
  EXPECT_DOUBLE_EQ(ssim(Plane(1, 1, 9), Plane(1, 1, 9)), 1);
  EXPECT_EQ(mean_squared_error(Plane(300, 300, 0), Plane(300, 300, 255)), 255 * 255);
  EXPECT_THROW(mean_squared_error(Plane(2, 1), Plane(1, 2)), Error);
}

PointResult three_frames() {
  // Errors of 30, 20 and 40 dB.
  return {.stream_bytes = 1500,
          .frame_rate = 15,
          .encoder = {},
          .decoder = {kNoValue, kNoValue},
          .frames = {{.key = true, .bits = 5100, .key_bits = 5000, .mse = {65.025}},
                     {.bits = 2000, .requests = 7, .mse = {650.25}},
                     {.key = true, .bits = 4100, .key_bits = 4000, .mse = {6.5025}}}};
}

TEST(Summary, SplitsTheStreamBetweenKeyAndWzFrames) {
  const PointResult result = three_frames();
  EXPECT_DOUBLE_EQ(result.summary().kbps, 60);
  EXPECT_DOUBLE_EQ(result.summary(FrameSet::kKey).kbps, 45);
  EXPECT_DOUBLE_EQ(result.summary(FrameSet::kWz).kbps, 15);
  EXPECT_NEAR(result.summary().psnr[0], 30, 1e-9);
  EXPECT_NEAR(result.summary().psnr_of_mean_mse[0], -10 * std::log10(0.0037), 1e-9);
  EXPECT_NEAR(result.summary(FrameSet::kKey).psnr[0], 35, 1e-9);
  EXPECT_EQ(result.summary(FrameSet::kWz).requests, 7);
}

TEST(StoredPoint, ComesBackWholeOrNotAtAll) {
  const std::string text = measurement_json({three_frames(), "data:image/png;base64,AA", "build"});
  const Measurement back = parse_measurement(text).value_or(Measurement());
  EXPECT_EQ(measurement_json(back), text);
  EXPECT_EQ(back.result.frames.at(1).mse[0], 650.25);
  EXPECT_FALSE(parse_measurement(text.substr(0, text.size() - 2)));
  EXPECT_FALSE(parse_measurement(measurement_json({three_frames(), "picture.png", "build"})));
}

// The values are from SciPy's t.ppf and binomtest.
TEST(Confidence, AgreesWithScipy) {
  EXPECT_NEAR(estimate_mean(std::array{1.0, 2.0, 3.0, 4.0, 5.0}).high, 3 + 2.7764 * std::sqrt(0.5),
              1e-3);
  EXPECT_NEAR(estimate_mean(std::array{-6.0, 6.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0}).low, -2.3060,
              1e-3);
  EXPECT_NEAR(estimate_proportion(3, 20).low, 0.0523687, 1e-6);
  EXPECT_NEAR(estimate_proportion(3, 20).high, 0.3604189, 1e-6);
  EXPECT_NEAR(estimate_proportion(0, 100).high, 0.0369935, 1e-6);
}

TEST(Confidence, FewSamplesGiveNoIntervalAndNoneLeavesItsRange) {
  const Estimate two = estimate_mean(std::array{1.0, 3.0});
  EXPECT_EQ(two.value, 2);
  EXPECT_TRUE(std::isnan(two.low) && std::isnan(two.high));
  EXPECT_EQ(estimate_mean(std::array{0.0, 0.0, 0.0, 0.0, 1.0}, kNotNegative).low, 0);
  EXPECT_EQ(estimate_mean(std::array{1.0, 1.0, 1.0, 1.0, 0.0}, kZeroToOne).high, 1);
}

TEST_F(Peers, PngsAreWhatFfmpegDecodes) {
  const std::string rows = "abcdef..ghijkl..";  // Two rows, each with two bytes of padding.
  const auto* pixels = reinterpret_cast<const uint8_t*>(rows.data());
  file("grey.png", encode_png({pixels, 6, 2, 1, 8}, PngEffort::kSmall));
  file("rgb.png", encode_png({pixels, 2, 2, 3, 8}, PngEffort::kFast));
  EXPECT_EQ(shell("ffmpeg -v error -i grey.png -f rawvideo -pix_fmt gray -"), "abcdefghijkl");
  EXPECT_EQ(shell("ffmpeg -v error -i rgb.png -f rawvideo -pix_fmt rgb24 -"), "abcdefghijkl");
}

TEST(ForEachInParallel, RunsEachIndexOnce) {
  for (const int threads : {0, 1, 5}) {
    std::vector<std::atomic<int>> calls(100);
    for_each_in_parallel(calls.size(), threads, [&](size_t index) { ++calls[index]; });
    EXPECT_EQ(std::ranges::count(calls, 1, [](const auto& count) { return count.load(); }), 100);
  }
  for_each_in_parallel(0, 0, [](size_t) { ADD_FAILURE(); });
}

TEST(ForEachInParallel, UsesAsManyThreadsAsAskedEvenPastTheCores) {
  const int threads = static_cast<int>(std::thread::hardware_concurrency()) + 2;
  std::mutex mutex;
  std::condition_variable changed;
  int started = 0;
  for_each_in_parallel(threads, threads, [&](size_t) {
    std::unique_lock lock(mutex);
    ++started;
    changed.notify_all();
    EXPECT_TRUE(
        changed.wait_for(lock, std::chrono::minutes(1), [&] { return started == threads; }));
  });
}

TEST(ForEachInParallel, StartsNothingAfterAnErrorAndKeepsItsType) {
  std::vector<size_t> started;
  const auto work = [&](size_t index) {
    started.push_back(index);
    if (index == 2) fail<UsageError>("wrong");
  };
  EXPECT_THROW(for_each_in_parallel(9, 1, work), UsageError);
  EXPECT_THAT(started, testing::ElementsAre(0, 1, 2));
}

TEST(Process, WordsSurviveTheShell) {
  const Arguments command = {"printf", "[%s]", "a b", "", "it's $HOME `x` \\ \"", "*", "~"};
  EXPECT_EQ(run_checked({"sh", "-c", shell_line(command)}).output,
            "[a b][][it's $HOME `x` \\ \"][*][~]");
  EXPECT_THAT(split_arguments(" -a 'b c'd \"\""), testing::ElementsAre("-a", "b cd", ""));
  EXPECT_THROW(split_arguments("'a"), Error);
  EXPECT_THROW(run_checked({"false"}), Error);
  EXPECT_THROW(run_process({"/no/such/program"}), Error);
}

}  // namespace
}  // namespace wzvc
