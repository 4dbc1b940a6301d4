// What cameras send: compressed pipes, multipart JPEG, coarse time stamps and padded rows.
#include <future>

#include "sequences/frame_clock.h"
#include "tests/sequences/ffmpeg_files.h"

namespace wzvc {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

class Cameras : public Ffmpeg {
 protected:
  /// Whether the reader gives a frame while the pipe holds only `start` and stays open.
  bool gives_a_frame_from(const std::string& start) {
    const std::filesystem::path path = folder_ / fmt::format("pipe{}", ++pipes_);
    EXPECT_EQ(mkfifo(path.c_str(), 0600), 0);
    std::future<bool> read = std::async(std::launch::async, [&] {
      Frame frame;
      const auto reader = open_video(path, options_);
      const bool has_frame = reader->read(frame);
      EXPECT_TRUE(reader->arrival().has_value());
      return has_frame;
    });
    std::ofstream pipe(path, std::ios::binary);
    pipe << start << std::flush;
    // Only a reader that waits for more bytes takes this long.
    const bool is_ready = read.wait_for(std::chrono::seconds(10)) == std::future_status::ready;
    pipe.close();
    return read.get() && is_ready;
  }

  int pipes_ = 0;
};

TEST_F(Cameras, TheFirstPictureOfAPipeNeedsAboutASecondOfVideo) {
  make_source(12, 96, 64);
  const std::string h264 = " -c:v libx264 -tune zerolatency -qp 45 ";
  ffmpeg(
      "-r 5 -i in.y4m" + h264 + "v.h264" + h264 + "v.ts" + h264 + "v.flv" + h264 + "v.nut" + h264 +
      "-movflags frag_every_frame+empty_moov v.mp4" + h264 +
      "-cluster_time_limit 0 v.mkv -c:v mpeg4 -f m4v v.m4v -c:v libvpx -lag-in-frames 0 v.ivf -c:v "
      "mjpeg v.mjpeg -f mpjpeg v.http "
      "-c:v libx265 -tune zerolatency -x265-params log-level=none:pools=1:frame-threads=1 v.hevc");
  for (const std::string name : {"v.h264", "v.hevc", "v.ts", "v.flv", "v.nut", "v.mp4", "v.mkv",
                                 "v.m4v", "v.ivf", "v.mjpeg", "v.http"}) {
    const size_t end = name == "v.http" ? bytes(name).size() / 4 : packet_starts(name).at(7);
    for (const char* size : {"", "96x64"}) {
      // FFmpeg is not sure enough of bare MPEG-4 to overrule --size, which says that it is raw.
      options_.size = name == "v.m4v" ? "" : size;
      EXPECT_TRUE(gives_a_frame_from(bytes(name).substr(0, end))) << name << " " << size;
    }
  }
}

TEST_F(Cameras, VideoMayStartAfterTheShortProbeOfAPipe) {
  make_source(90);
  ffmpeg("-i in.y4m -c:v libx264 -g 60 -sc_threshold 0 -bf 0 v.ts");
  const Video joined = load_from_pipe("joined", bytes("v.ts").substr(packet_starts("v.ts").at(1)));
  EXPECT_EQ(joined.frames.size(), 30);
  EXPECT_EQ(joined.format.rate, (Ratio{30000, 1001}));

  ffmpeg(
      "-f lavfi -i sine=d=3 -itsoffset 2 -i in.y4m -fps_mode passthrough -c:v flv -c:a pcm_s16le "
      "late.flv");
  const Video whole = load(folder_ / "late.flv");
  EXPECT_TRUE(load_from_pipe("late", bytes("late.flv")).bytes() == whole.bytes());
}

TEST_F(Cameras, FramesWithEqualTimeStampsKeepTheirRate) {
  make_source(36);
  ffmpeg("-r 15 -i in.y4m -c:v libx264 -bf 0 steady.mkv");
  for (const int run : {2, 3, 5}) {
    const std::string name = fmt::format("{}.mkv", run);
    ffmpeg(fmt::format("-i steady.mkv -c copy -bsf:v 'setts=ts=floor(N/{0})*{0}/15/TB' {1}", run,
                       name));
    for (const Video& video : {load(folder_ / name), load_from_pipe(name + "-pipe", bytes(name))}) {
      EXPECT_EQ(video.format.rate, (Ratio{15, 1})) << name;
      ASSERT_EQ(video.frames.size(), 36) << name;
      EXPECT_FALSE(video.frames.back().timestamp) << name;
    }
    EXPECT_EQ(notices_, "") << name;
  }
}

TEST(FrameClock, ARepeatedTimeTakesOnePeriodAndDoesNotShiftLaterFrames) {
  FrameClock clock({1e-3, false}, 0.1);
  std::vector<int64_t> times;
  for (const double time : {5.0, 5.0, 5.0, 5.3, 5.3, 5.7}) times.push_back(clock.advance(time));
  EXPECT_THAT(times, testing::ElementsAre(0, 100000, 200000, 300000, 400000, 700000));
  EXPECT_FALSE(clock.steady());
}

TEST_F(Cameras, MultipartJpegNeedsNoContentLength) {
  ffmpeg("-i in.y4m -q:v 2 f%d.jpg");
  const Video pictures = load(folder_ / "f%d.jpg");
  std::string parts;
  for (int number = 1; number <= 6; ++number)
    parts += "--frame\r\nContent-Type: image/jpeg\r\n\r\n" + bytes(fmt::format("f{}.jpg", number)) +
             "\r\n";
  for (const std::string end :
       {"", "--frame\r\n", "--frame--", "--frame--\r\n", "--frame--\r\n\r\n"}) {
    EXPECT_TRUE(load(file("stream", parts + end)).frames == pictures.frames) << end;
    EXPECT_TRUE(
        load_from_pipe(fmt::format("pipe{}", end.size() + pipes_++ * 100), parts + end).frames ==
        pictures.frames)
        << end;
  }
  EXPECT_EQ(load_damaged(file("cut", parts.substr(0, parts.size() - 100))).frames.size(), 5);
}

TEST_F(Cameras, PaddedRowsGiveTheSamePicturesInEveryLayout) {
  options_.size = "48x32";
  const std::vector<std::pair<std::string, int>> layouts = {
      {"yuv420p", 1}, {"nv12", 1},        {"nv21", 1},        {"yuv422p", 1},  {"yuv444p", 1},
      {"yuv410p", 1}, {"gray", 1},        {"yuva444p", 1},    {"yuyv422", 2},  {"uyvy422", 2},
      {"p010le", 2},  {"yuv420p10le", 2}, {"yuv420p10be", 2}, {"yuvj420p", 1}, {"rgb24", 3},
      {"bgra", 4},    {"gbrp", 1},        {"rgb565le", 2}};
  std::string outputs;
  for (const auto& [layout, pixel_bytes] : layouts)
    outputs += fmt::format(" -pix_fmt {0} -f rawvideo {0}-padded.raw", layout);
  make_source(2, 64, 32);
  ffmpeg("-i in.y4m" + outputs);
  // FFmpeg crops the wide frames, whose last 16 columns then count as padding.
  std::string inputs;
  outputs.clear();
  for (int index = 0; const auto& [layout, pixel_bytes] : layouts) {
    inputs += fmt::format(" -f rawvideo -s 64x32 -pix_fmt {0} -i {0}-padded.raw", layout);
    outputs += fmt::format(" -map {0} -vf crop=48:32:0:0 -pix_fmt {1} -f rawvideo {1}.raw", index++,
                           layout);
  }
  ffmpeg(inputs + outputs);
  for (const auto& [layout, pixel_bytes] : layouts) {
    options_.pixel_format = layout;
    options_.stride = "";
    const Video plain = load(folder_ / (layout + ".raw"));
    options_.stride = std::to_string(64 * pixel_bytes);
    EXPECT_TRUE(load(folder_ / (layout + "-padded.raw")).frames == plain.frames) << layout;
  }
}

TEST_F(Cameras, AStrideNeedNotBeAWholeNumberOfPackedPixels) {
  options_.size = "2x2";
  for (const auto& [layout, row] : {std::pair{"rgb24", "abcdef"}, {"yuyv", "abcd"}}) {
    const std::string other(std::strlen(row), 'z');
    options_.pixel_format = layout;
    options_.stride = "";
    const Video plain = load(file("plain.raw", row + other));
    options_.stride = std::to_string(other.size() + 1);
    EXPECT_TRUE(load(file("padded.raw", row + ("!" + other) + "!")).frames == plain.frames)
        << layout;
  }
}

TEST_F(Cameras, RefusesAStrideThatCannotBe) {
  ffmpeg("-i in.y4m v.yuv -c:v ffv1 v.mkv");
  options_.size = "48x32";
  for (const char* layout : {"yuv420p10le", "gbrp10le"}) {
    options_.pixel_format = layout;
    for (const char* stride : {"0", "-1", "x", "64", "97", "2000000000"}) {
      options_.stride = stride;
      EXPECT_THAT([&] { load(folder_ / "v.yuv"); },
                  ThrowsMessage<UsageError>(HasSubstr("--stride")))
          << stride;
    }
  }
  options_.pixel_format = "";
  options_.stride = "64";
  for (const std::filesystem::path& path : {folder_ / "in.y4m", folder_ / "v.mkv", {"scene:"}})
    EXPECT_THAT([&] { load(path); }, ThrowsMessage<Error>(HasSubstr("is for raw video"))) << path;
}

TEST_F(Cameras, WhatMayMeanAWrongPictureIsAWarning) {
  ffmpeg(
      "-i in.y4m -pix_fmt yuv420p10le deep_48x32.yuv -map 0 -map 0 -c:v ffv1 two.mkv -vf "
      "setfield=tff fields.y4m f%d.png -g 3 -bf 0 v.h264");
  shell("rm f3.png");
  file("joined.h264", bytes("v.h264").substr(packet_starts("v.h264").at(1)));
  std::string warnings;
  options_.warning = [&](const std::string& warning) { warnings += warning; };
  for (const auto& [name, words] : {std::pair{"deep_48x32.yuv", "look 10-bit"},
                                    {"two.mkv", "several video streams"},
                                    {"fields.y4m", "interlaced"},
                                    {"f%d.png", "is missing"},
                                    {"joined.h264", "mid-stream"}}) {
    warnings.clear();
    load(folder_ / name);
    EXPECT_THAT(warnings, HasSubstr(words));
    EXPECT_THAT(warnings, testing::Not(HasSubstr("assuming")));
  }
}

}  // namespace
}  // namespace wzvc
